"""What columns and total rows are called, in the languages and ERP systems that we know."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ..cells.words import BRACKETS, key_of, keys, words_of


@dataclass(frozen=True)
class Role:
    """The headers that mark a column as the item, the date or the quantity, the best first."""

    names: list[str]
    vague: list[str]
    """Names that may as well mean something else."""
    words: list[str]
    """A header that merely holds one of these comes last."""

    def rank(self, header: str) -> int | None:
        """Lower fits better; None does not fit."""
        key, known = key_of(header), self.names + self.vague
        if key in known:
            return known.index(key)
        # Odoo names a field by its path, as in `Order Lines/Product/Internal Reference`.
        *path, last = header[:200].split("/")
        if path and (key_of(last) in self.names or (key_of(last) in known and self.is_sure(path[-1]))):
            return known.index(key_of(last))
        return len(known) if set(words_of(header)).intersection(self.words) else None

    def columns(self, headers: Sequence[str]) -> list[int]:
        """The columns that fit, the best first."""
        ranks = {column: rank for column, name in enumerate(headers) if (rank := self.rank(name)) is not None}
        return sorted(ranks, key=ranks.__getitem__)

    def is_sure(self, header: str) -> bool:
        return key_of(header) in self.names or key_of(header.rpartition("/")[2]) in self.names


ITEM = Role(
    keys("""item_id item_code item_no item_number item_nr item sku sku_id sku_code material_number
        material_no material_code material_id materialnummer material_nr matnr material product_id
        product_code product_no product_number internal_reference default_code part_number part_no
        part_id part stock_code article_number article_no artikelnummer artikel_nr art_nr
        teilenummer sachnummer product article artikel produkt code_article référence produit
        artículo producto articolo codice_articolo prodotto produto artigo towar артикул товар
        номенклатура материал 物料 物料编码 物料号 产品 产品编码 商品编码 品目 品目コード 品番
        품목 자재 items products
        materiale materiaal materiał número_de_material numéro_d_article código_del_producto
        código_do_produto interne_referenz référence_interne referencia_interna riferimento_interno
        inventory_item_code 存货编码 商品コード part_num lineitem_sku variant_sku seller_sku
        indeks varenummer product_variant product_template produktvariante kode_barang
        stok_kodu malzeme ürün"""),
    keys(
        "id code código codice ref item_name product_name name unique_id display_name 产品名称 商品名称 "
        "商品名 nama_barang"
    ),
    [],
)
DATE = Role(
    keys("""date due_date due delivery_date requested_date required_date requested_delivery_date
        posting_date order_date ship_date shipping_date invoice_date transaction_date sales_date
        document_date datum liefertermin lieferdatum bedarfstermin buchungsdatum budat
        auftragsdatum belegdatum date_de_livraison fecha data дата 日期 日付 날짜
        pstng_date deliv_date req_dlv_dt edatu vdatu wadat_ist wadat lfdat audat bldat commitment_date
        date_order scheduled_date date_scheduled wunschlieferdatum bestelldatum date_comptable
        date_de_commande date_de_la_commande date_du_document fecha_de_entrega fe_contabilización
        fecha_de_contabilización fecha_contab fecha_de_pedido fecha_del_pedido fecha_de_orden data_de_entrega
        data_de_remessa data_de_lançamento data_do_pedido data_do_documento data_di_consegna
        data_di_registrazione data_ordine leverdatum boekingsdatum orderdatum data_księgowania дата_проводки
        budat_mkpf 单据日期 伝票日付 过账日期 交货日期 出货日期 订单日期 転記日付 納期
        전기일 tanggal tarih"""),
    keys("""timestamp datetime ds period periode day tag jour día week woche kw kalenderwoche
        semaine semana year_month month monat mois mes mese maand quarter time created_at период"""),
    keys("date datum fecha дата tanggal"),
)
QUANTITY = Role(
    keys("""quantity qty demand order_quantity order_qty ordered_quantity ordered_qty
        quantity_ordered qty_ordered product_uom_qty demand_qty sales_qty sales_quantity
        quantity_sold qty_sold units_sold shipped_qty delivered_qty menge auftragsmenge
        bestellmenge bedarfsmenge bedarf verbrauch absatz anzahl stückzahl quantité qté cantidad
        quantità quantidade aantal hoeveelheid ilość antal количество 数量 수량
        qty_in_unit_of_entry quantity_in_une qty_in_un_of_entry menge_in_erfass_me kwmeng erfmg lfimg fkimg
        liefermenge qtd qtde ctd qtà cantidad_de_pedido quantità_ordine 订单数量 出货数量 销售数量
        销量 受注数量 jumlah miktar open_quantity open_qty offene_menge
        qty_out out_qty quantity_out qty_issued issued_qty quantity_issued order_demand"""),
    keys("""units pieces pcs stück stk consumption usage issued issues ordered sold orders sales
        volume amount value y forecast"""),
    keys(
        "quantity qty menge quantité qté cantidad ctd quantidade qtd quantità qtà hoeveelheid jumlah "
        "количество"
    ),
)
ORDER = Role(
    keys("""order_id order_no order_number order_nr order_reference order_ref order sales_order sales_order_no
        sales_order_number sales_document sales_doc so so_number vbeln auftrag auftragsnummer auftrags_nr
        kundenauftrag verkaufsbeleg auftragsreferenz commande numéro_de_commande référence_commande pedido
        número_de_pedido referencia_del_pedido ordine ordernummer заказ 订单号 受注番号"""),
    keys("document_no document reference po po_number id name"),
    [],
)

OPEN_QUANTITY = keys("""open_quantity open_qty qty_open outstanding_quantity outstanding_qty pending_qty
    qty_to_deliver remaining_qty remaining_quantity offene_menge restmenge quantité_restante reste_à_livrer
    cantidad_pendiente quantidade_pendente""")
DELIVERED = keys("""delivered delivered_qty delivered_quantity qty_delivered quantity_delivered shipped
    shipped_qty qty_shipped quantity_shipped geliefert gelieferte_menge""")
LINE = keys("line line_no line_number line_num order_line line_item item posnr pos position")
"""Of an order."""
YEAR = keys("year jahr année año anno ano jaar")
COUNTERS = {*YEAR, *DATE.vague, *keys("id weekday wochentag index unnamed_0 no nr row week_number")}
"""Columns of numbers in a wide table that are no items."""

_TOTAL_WORDS = set(
    keys("""total totals subtotal sum summe zwischensumme gesamt gesamtsumme ergebnis
        gesamtergebnis insgesamt totale totaal totaux somme suma razem итого всего 合计 总计 合計 합계""")
)
_TOTALS = _TOTAL_WORDS | set(
    keys("grand_total sub_total total_général total_general overall_result average avg mean mittelwert")
)
_MONEY = re.compile(
    r"\b(prices?|costs?|revenue|turnover|discount|tax|margin|profit|net value|netwr|netpr|dmbtr|prix|montant"
    r"|precio|importe|costo|coste|preco|valor|montante|custo|prezzo|importo|prijs|bedrag|cena|harga|fiyat|tutar"
    r"|цена|стоимость)\b|(preis|betrag|umsatz|kosten|wert)\b|单价|价格|金额|単価|価格|金額"
)


def is_total(label: str) -> bool:
    return key_of(label) in _TOTALS or label in ("*", "**", "***", "Σ")


def mentions_total(label: str) -> bool:
    """`Paints total` is a subtotal, but `Total Care` is a product."""
    return is_total(label) or not _TOTAL_WORDS.isdisjoint(words_of(label))


def subtotal_of(label: str) -> tuple[str, ...]:
    """The words that say what a subtotal adds up."""
    return tuple(word for word in words_of(label) if word not in _TOTAL_WORDS)


def is_money(header: str) -> bool:
    """`Net price`, `Einzelpreis` and `单价`, but not a product such as `Cost Cutter 5`."""
    words = words_of(BRACKETS.sub(" ", header[:200]))
    return 0 < len(words) <= 4 and not any(map(str.isdigit, words)) and bool(_MONEY.search(" ".join(words)))

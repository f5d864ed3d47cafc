"""What columns and total rows are called, in the languages and ERP systems that we know."""

import re

from ..cells.words import BRACKETS, key_of, keys, words_of

ITEM = """item_id item_code item_no item_number item_nr item sku sku_id sku_code material_number material_no
    material_code material_id materialnummer material_nr matnr material product_id product_code product_no
    product_number internal_reference default_code part_number part_no part_id part stock_code article_number
    article_no artikelnummer artikel_nr art_nr teilenummer sachnummer product article artikel produkt
    code_article produit artículo producto articolo codice_articolo prodotto produto artigo towar
    артикул товар номенклатура материал 物料 物料编码 物料号 产品 产品编码 商品编码 品目 品目コード 品番 품목
    자재 items products materiale materiaal materiał número_de_material numéro_d_article código_del_producto
    código_do_produto interne_referenz référence_interne referencia_interna riferimento_interno
    inventory_item_code 存货编码 商品コード part_num lineitem_sku variant_sku seller_sku indeks varenummer
    product_variant product_template produktvariante variante_de_produit variante_de_producto kode_barang
    stok_kodu malzeme ürün"""
ITEM_NAME = "item_name product_name 产品名称 商品名称 商品名 nama_barang"
VAGUE_ID = "référence id code código codice no ref unique_id display_name name"
MACHINE = """machine_id machine_no machine_code machine_name machine_number work_center
    work_center_id work_ctr
    workstation resource resource_id production_line line line_id arbpl maschine maschinen_nr arbeitsplatz
    linie anlage ligne poste_de_travail máquina línea linha centro_de_trabajo centro_de_trabalho
    puesto_de_trabajo macchina 机器 设备"""
DUE = """due_date due delivery_date requested_date required_date required_by requested_delivery_date deadline
    ship_date shipping_date commitment_date expected_date promised_date scheduled_date date_scheduled
    liefertermin lieferdatum bedarfstermin wunschlieferdatum deliv_date req_dlv_dt edatu vdatu wadat lfdat
    date_de_livraison fecha_de_entrega data_de_entrega data_de_remessa data_di_consegna leverdatum 交货日期
    出货日期 納期"""
DATE = "date datum fecha data дата 日期 日付 날짜 tanggal tarih"
BOOKED = """posting_date order_date date_order invoice_date transaction_date sales_date document_date
    buchungsdatum auftragsdatum belegdatum bestelldatum budat budat_mkpf pstng_date wadat_ist audat bldat
    date_comptable date_de_commande date_de_la_commande date_du_document fe_contabilización fecha_contab
    fecha_de_contabilización fecha_de_pedido fecha_del_pedido fecha_de_orden data_de_lançamento data_do_pedido
    data_do_documento data_di_registrazione data_ordine boekingsdatum orderdatum data_księgowania
    дата_проводки 单据日期 伝票日付 过账日期 订单日期 転記日付 전기일 created_at created_on created"""
"""When an order was placed or posted, as against when it is due."""
PERIOD = """timestamp datetime ds period periode day tag jour día week woche kw kalenderwoche semaine semana
    year_month month monat mois mes mese maand quarter time период"""
QUANTITY = """demand order_qty ordered_qty product_uom_qty demand_qty sales_qty qty_sold units_sold menge
    auftragsmenge bestellmenge bedarfsmenge bedarf verbrauch absatz anzahl stückzahl quantité qté cantidad
    quantità quantidade aantal hoeveelheid ilość antal количество 数量 수량 qty_in_unit_of_entry qty_in_une
    qty_in_un_of_entry menge_in_erfass_me kwmeng erfmg fkimg qtd qtde ctd qtà cantidad_de_pedido
    quantità_ordine 订单数量 销售数量 销量 受注数量 jumlah miktar qty_out qty_issued order_demand"""
VAGUE_QUANTITY = (
    "units pieces pcs stück stk consumption usage issued issues ordered sold orders volume y forecast"
)
OPEN_QUANTITY = """open_qty outstanding_qty pending_qty qty_to_deliver remaining_qty offene_menge restmenge
    quantité_restante reste_à_livrer cantidad_pendiente quantidade_pendente"""
DELIVERED = """delivered_qty delivery_qty shipped shipped_qty fulfilled fulfilled_qty qty_fulfilled_received
    geliefert gelieferte_menge liefermenge lfimg 出货数量"""
ORDER = """order_id order_no order_number order_nr order_reference order_ref sales_order sales_order_no
    sales_order_number sales_document sales_doc so so_number vbeln auftrag auftragsnummer auftrags_nr
    kundenauftrag verkaufsbeleg auftragsreferenz commande numéro_de_commande référence_commande pedido
    número_de_pedido referencia_del_pedido ordine ordernummer заказ 订单号 受注番号
    document_number document_no"""
UNIT = """uom unit_of_measure unit_of_entry entry_unit base_unit base_unit_of_measure sales_unit
    unit_of_measure_code unit_of_measurement uom_code uom_id order_unit order_uom sales_uom transaction_uom
    stock_uom product_uom product_uom_id product_uom_name product_unit_of_measure_label eun bun su einheit me
    eme bme meins erfme vrkme mengeneinheit erfassungs_me erfassungsmengeneinheit basismengeneinheit
    maßeinheit unité unité_de_mesure uq udm unidad unidad_de_medida um umb um_registro um_entrada unidade
    unidade_de_medida unità unità_di_misura eenheid jednostka ед_изм единица_измерения 单位 単位 단위"""
YEAR = "year jahr année año anno ano jaar"
FREE_TEXT = set(
    keys("""name description text comment comments note notes remark remarks memo reason
    customer client vendor
        supplier salesperson kunde cliente bezeichnung kurztext material_description product_name item_name
        category payment payment_method payment_type payment_terms zahlungsart shipping_method""")
)
"""Their values may look like anything."""


def child_table(header: str) -> str | None:
    """Of an export with lines: Odoo writes `Order Lines/Product`, and ERPNext `Item Code (Items)`."""
    found = re.fullmatch(
        r"([^/(]+)/.{3,}|.+ \((\w*items?|[^)]*reorder[^)]*)\)|([a-z_]+)\.[a-z_]+", header[:200], re.IGNORECASE
    )
    return found and (found[1] or found[2] or found[3])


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

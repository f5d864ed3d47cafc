"""The headers and values by which ERP exports say what sort of row each is."""

import re
from typing import Literal

from ..cells.words import is_set, key_of, keys, words_of
from .fields import Field, Fields
from .headers import OPEN_QUANTITY

Subject = Literal["movement", "document", "status", "rejection", "key_figure", "plant", "flag", "reference"]
Movement = Literal["issue", "reversal", "other"]
Status = Literal["void", "open", "partial", "finished"]
Document = Literal["order", "delivery", "invoice", "return", "other"]

_HEADERS: dict[Subject, str] = {
    "movement": """movement_type movement mvt mvt_type mv_type move_type movement_code bwart bwa bewegungsart
        transaction_type trans_type entry_type voucher_type operation_type picking_type shkzg
        debit_credit_ind debit_credit soll_haben_kennz buchungsart postenart type_de_mouvement code_mouvement
        mouvement clase_de_movimiento tipo_de_movimiento movimiento cmv tipo_de_movimento tipo_movimento
        movimento tmv bewegingssoort soort_beweging rodzaj_ruchu вид_движения 移动类型 移動タイプ
        이동_유형 goods_movement_type tran_type transaction_type_name sens direction in_out richtung""",
    "document": """document_type doc_type order_type sales_document_type sales_doc_type sa_ty auart fkart
        billing_type invoice_type record_type belegart auftragsart verkaufsbelegart fakturaart
        type_de_document type_de_commande type_de_pièce tipo_de_documento tipo_documento tipo_de_pedido
        clase_de_documento tipo_ordine typ_dokumentu тип_документа 单据类型 订单类型 伝票タイプ
        is_return return_flag""",
    "status": """status state order_status line_status item_status document_status overall_status docstatus
        auftragsstatus belegstatus gesamtstatus statut état estado estatus situación situação stato durum
        stan статус состояние 状态 订单状态 ステータス 状態 상태""",
    "rejection": """reason_for_rejection rejection_reason reason_for_rej rejection rj abgru
        absagegrund rejected
        goods_movement_is_cancelled cancelled_at canceled_at void voided is_void is_voided is_deleted
        deleted_at d_e_l_e_t_ cancel_flag cancelled_flag canceled_flag
        cancelled canceled is_cancelled is_canceled cancellation_reason cancel_reason cancellation_date
        deleted deletion_indicator deletion_flag loekz löschkennzeichen storniert storno stornogrund
        motif_de_refus annulé motivo_de_rechazo anulado cancelado motivo_de_recusa motivo_da_recusa
        motivo_del_rifiuto motivo_di_rifiuto annullato reden_van_afwijzing причина_отклонения 拒绝原因
        拒否理由""",
    "key_figure": """key_figure key_figures measure measures measure_name metric kpi data_type data_field
        scenario kennzahl kennzahlen indicateur ratio indicador índice indicatore показатель 关键值 指标
        snapshot snapshot_date forecast_version""",
    "plant": """plant plant_id plant_code plnt werks werk site site_id factory store store_id
        store_no store_nbr
        store_number store_code shop shop_id branch outlet warehouse warehouse_id whse depot location
        location_id location_code organization_code company_code bukrs buchungskreis
        standort filiale lager usine division magasin entrepôt centro planta tienda almacén
        sucursal loja filial depósito armazém stabilimento divisione negozio magazzino vestiging magazijn
        zakład завод склад магазин 工厂 仓库 门店 プラント 工場 倉庫 店舗 플랜트 공장""",
}
_SUBJECTS = {key: subject for subject, names in _HEADERS.items() for key in keys(names)}
_PLANT_WORDS = set(
    keys("plant werk factory site store shop branch warehouse depot dc filiale usine tienda loja")
)
# A header with one of these words is worth a question, but too unsure to act on.
_HINTS: dict[Subject, re.Pattern[str]] = {
    "flag": re.compile(r"\b(cancel|void|delet|reject|return|refund|revers|storn|retour|annul|anul|devol)"),
    "status": re.compile(r"\b(status|statut|estatus|situacao|stato|статус)\b|状态"),
    "plant": re.compile(r"\b(plant|werk|factory|site|store|branch|ware ?house|whse?|depot|filiale?)\b"),
}

# SAP's standard movement types. Each reversal is the type that it undoes, plus 1.
_SAP_ISSUES = {201, 221, 231, 241, 251, 261, 281, 291, 543, 601, 633}
# Deliveries to the company's own sites: demand for the plant that ships, but not for the company.
_SAP_SHIPMENTS = {351, 641, 643, 645, 647}
_SAP_COMMON_OTHERS = {101, 103, 105, 122, 131, 161, 301, 303, 305, 309, 311, 313, 315, 321, 343, 411, 413}
_SAP_COMMON_OTHERS |= {501, 511, 521, 531, 541, 551, 561, 631, 651, 653, 701, 711}
_ISSUE_WORDS = set(
    keys("""issue issues issued iss gi out outgoing outbound sale sales delivery deliveries shipment
        consumption usage abgang ausgang warenausgang entnahme verbrauch verkauf sortie vente livraison salida
        venta consumo saída venda uscita vendita scarico uitgifte расход продажа реализация
        出库 销售 销售出库 出庫 sold shipped dispatch uit verkoop keluar
        ç\u0131k\u0131ş sat\u0131ş rozchód wydanie""")
)
_OTHER_MOVEMENT_WORDS = set(
    keys("""receipt receipts received rct rcpt adj trf xfer gr in incoming inbound purchase transfer transfers
        adjustment adjmt reconciliation scrap output opening zugang eingang wareneingang einkauf umlagerung
        umbuchung inventur
        entrée réception achat transfert entrada compra traslado traspaso transferência ajuste entrata carico
        acquisto trasferimento ontvangst приход поступление перемещение 入库 采购入库 调拨 入庫
        produced production purchased restock inkoop masuk giriş al\u0131ş przychód przyjęcie""")
)

# In and out, entrada and salida, Soll and Haben.
DIRECTIONS = ({"I", "O"}, {"E", "S"}, {"S", "H"})

# What a business document is. The first that matches holds: a sales return is no sale.
_DOCUMENTS: dict[Document, str] = {
    "return": r"returns?|credit (memo|note)|refund|rma|retoure?n?|gutschrift|avoir|devolu\w+|reso|возврат"
    r"|\w*(退货|返品)\w*",
    "other": r"purchase|estimate|quot\w+|inquiry|contract|transfer|counting|adjustment|angebot|anfrage|devis"
    r"|einkauf|achat|compra|presupuesto|orcamento|preventivo",
    "invoice": r"invoice|cash sale|sales receipt|rechnung|facture|factura|fatura|fattura",
    "delivery": r"delivery|shipment|fulfill?ment|lieferschein|lieferung|livraison|albaran|remessa",
    "order": r"order|\w*auftrag|commande|pedido|ordine",
}
# SAP's standard sales document types, in English and German, and Poland's warehouse documents.
_DOCUMENT_CODES: dict[Document, str] = {
    "return": "RE CR G2 CBRE",
    "other": "QT AG IN AF CQ KM PZ PW MM",
    "delivery": "WZ RW",
    "order": "OR TA SO",
}
# Odoo's stock moves have no type: they come from, or go to, a place that is no warehouse.
_OUTSIDE = re.compile(
    r"(partners?|partner locations|virtual locations)/|(customers|vendors|inventory adjustment)$",
    re.IGNORECASE,
)
_TYPE_WORDS = set(keys("type typ tipo kind art тип 类型"))
_HARMLESS_TYPES = set(keys("customer client item product material payment price tax shipping pack packaging"))
_HARMLESS_STATUSES = set(keys("customer client product material payment marital"))

_VOID = re.compile(
    r"\b(cancel|canc\b|storn|annul|anulad|anulow|geannul|reject|rejet|rejeit|rechaz|recus|refus|rifiut|abgesagt"
    r"|abgelehnt|void|delet|geloscht|iptal|dibatalkan|batal\b|draft|quotation|quote\b|entwurf|angebot|brouillon"
    r"|devis|borrador|presupuesto|cotiza|rascunho|cotacao|orcamento|bozza|preventivo|offerte|concept\b"
    r"|failed|declined|makuler|peruut|zrusen|отмен|аннул|отклон|черновик)|取消|作废|草稿|キャンセル"
)
_FINISHED = re.compile(
    r"\b(done|deliver(ed)\b|shipped|closed|complete|invoiced|billed|fulfilled|posted|erledigt|geliefert"
    r"|abgeschlossen|fakturiert|livre|termine|cloture|fait\b|entreg(ue|ad)|cerrad|factur|fatur|hecho|conclu"
    r"|fechad|consegnat|chius|evas|geleverd"
    r"|^(pending billing|to bill)$|выполнен|отгружен|закрыт)|完成|已发货|完了"
)
_OPEN = re.compile(
    r"\b(open|confirm|conferm|sale|order|released|approved|accepted|active|new\b|pending|process|progress"
    r"|unshipped|unfulfilled|submitted|locked|bloquead|ready|a?waiting|assigned|paid"
    r"|to (deliver|bill|invoice)|overdue|backorder|firm|ok\b"
    r"|offen|bestatigt|freigegeben|auftrag|verkaufsauftrag|bearbeitung|ouvert|commande"
    r"|en cours|abiert|pendiente"
    r"|orden|pedido|abert|pendente|aprovad|apert|ordine|bevestigd|открыт|подтвержд)|已确认"
)
_UNAPPROVED = re.compile(r"\b((pending|awaiting|for|to) approv|(not|nicht|non) (confirm|approv|bestatigt))")
_PARTLY = re.compile(r"\b(part|teil|parcial|parzial)")
_QUALIFIED = re.compile(r"\b(not|no|non|nicht|nao|un|partial\w*|partly|teil\w*|parcial\w*|request\w*|не)\b")
_OPEN_QUANTITY = Fields([Field("open_quantity", OPEN_QUANTITY)])
_FIGURE_WORDS = set(
    keys("""sales actual actuals demand orders shipments forecast budget plan target stock inventory receipts
        production revenue price absatz ist prognose bestand umsatz ventes prévision ventas previsión vendas
        previsão estoque vendite""")
)


def subject_named(header: str) -> Subject | None:
    """Odoo names a field of an order's lines as `Order Lines/Unit`."""
    return _SUBJECTS.get(key_of(header)) or _SUBJECTS.get(key_of(header.rpartition("/")[2]))


def subject_hinted(header: str) -> Subject | None:
    """From one of its words, as in `Shipping plant` or `SO status`."""
    words = words_of(header)
    found = next((subject for subject, hint in _HINTS.items() if hint.search(" ".join(words))), None)
    return None if found == "status" and not _HARMLESS_STATUSES.isdisjoint(words) else found


def series_of(reference: str) -> str:
    """What stands before a document's number: `WH/OUT/` of `WH/OUT/00012`."""
    found = re.match(r"(\D+)\d", reference[:200])
    return found[1] if found else ""


def sap_type(text: str) -> int | None:
    """Also from `261 GI for order`, `GI for order (261)`, or the `261.0` that a data frame writes."""
    if re.fullmatch(r"\([1-9][0-9][0-9]\)", text[-5:]):
        return int(text[-4:-1])
    return int(text[:3]) if re.match(r"[1-9][0-9][0-9](\.0$|(?![0-9.,]))", text) else None


def is_common_sap_type(text: str) -> bool:
    code = sap_type(text) or 0
    return not (_SAP_ISSUES | _SAP_SHIPMENTS | _SAP_COMMON_OTHERS).isdisjoint((code, code - 1))


def movement_of(text: str) -> Movement | None:
    """None where only the plant can know, as for a type of its own."""
    if (code := sap_type(text)) is not None:
        if code in _SAP_ISSUES or code - 1 in _SAP_ISSUES:
            return "issue" if code in _SAP_ISSUES else "reversal"
        return None if code >= 800 or _SAP_SHIPMENTS & {code, code - 1} else "other"
    words = set(words_of(text))
    if "return" in words or bool(words & _ISSUE_WORDS) == bool(words & _OTHER_MOVEMENT_WORDS):
        return None
    if not words & _ISSUE_WORDS:
        return "other"
    # A cancelled sale may be the sale itself, or the posting that undoes it.
    return "reversal" if "reversal" in words else None if _VOID.search(" ".join(words)) else "issue"


def document_of(text: str, header: str = "") -> Document | None:
    """Codes and flags count only under a `header` that says what they are."""
    if key_of(header) in ("isreturn", "returnflag"):
        return "return" if is_set(text) else None
    if subject_named(header) == "document":
        for document, codes in _DOCUMENT_CODES.items():
            if text in codes.split():
                return document
    words = " ".join(words_of(text))
    return next((each for each, names in _DOCUMENTS.items() if re.search(rf"\b({names})\b", words)), None)


def is_outside_location(text: str) -> bool:
    return bool(_OUTSIDE.match(text))


def names_a_type(header: str) -> bool:
    """`Line type`, which may mark rows that are no demand, but not `Customer type`."""
    words = words_of(header)
    return not _TYPE_WORDS.isdisjoint(words) and _HARMLESS_TYPES.isdisjoint(words)


def status_of(text: str, header: str = "") -> Status | None:
    """`void`: cancelled, or not yet an order."""
    if key_of(header) == "docstatus":  # ERPNext's: draft, submitted, cancelled.
        return "open" if text == "1" else "void" if text in ("0", "2") else None
    words = " ".join(words_of(text))
    if _VOID.search(words) or words == "sent":  # Odoo's code for a quotation that was sent.
        return None if _QUALIFIED.search(words) else "void"
    if _UNAPPROVED.search(words):
        return None
    if _FINISHED.search(words):
        return "partial" if _PARTLY.search(words) else "open" if _QUALIFIED.search(words) else "finished"
    return "open" if _OPEN.search(words) or not words else None


def is_open_quantity(header: str) -> bool:
    return bool(_OPEN_QUANTITY.named(header))


def is_key_figure(text: str) -> bool:
    return not _FIGURE_WORDS.isdisjoint(words_of(text))


def is_plant(text: str) -> bool:
    return not _PLANT_WORDS.isdisjoint(words_of(text))

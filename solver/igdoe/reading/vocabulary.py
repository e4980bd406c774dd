"""What the words in a heading mean, in the languages that shop exports come in."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from igdoe.reading.cells import UNITS


def words(label: str) -> list[str]:
    """In lower case and without accents. "DueDate_2" gives due, date and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", label[:200])
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.findall(r"[^\W\d_]+|\d+", bare)


@cache
def _set(text: str) -> frozenset[str]:
    return frozenset(word for entry in text.split() for word in words(entry))


_ID = _set("id no nr num number nummer numero code name nom nombre nome nazwa index idx key n ref")
_JOB = _set(
    """job jobs jobid jobname order orders orderid workorder wo part parts item items
    product products task tasks lot batch sku article material piece auftrag aufträge
    auftragsnummer auftragsnr fertigungsauftrag aufnr teil artikel produkt zadanie zadania
    zlecenie trabajo tarea pedido orden producto pieza tâche travail commande produit ordre
    tarefa ordem produto lavoro ordine commessa prodotto iş pekerjaan заказ работа деталь
    задание 工件 订单 作业 产品 ジョブ 작업"""
)
_MACHINE = _set(
    """machine machines machineid mach mc station stations workstation workcenter workcentre
    center centre resource equipment maschine maschinen arbeitsplatz arbpl anlage máquina
    máquinas maszyna macchina poste makine mesin станок машина 机器 设备 機械 기계"""
)
_STEP = _set(
    """step steps operation operations op opno stage stages seq sequence process routing
    vorgang arbeitsgang schritt vornr operación operacja etapa étape fase операция 工序"""
)
_TIME = _set(
    """time times duration durations processing proc runtime run cycle processingtime pt p t
    dauer zeit bearbeitungszeit czas tiempo duración durée temps tempo durata duração süre
    waktu время длительность 时间 加工时间 時間 시간"""
)
_TOTAL = _set(
    """total totals sum sums subtotal summe gesamt gesamtzeit gesamtsumme zwischensumme
    insgesamt suma razem somme totaux totale totaal soma toplam jumlah итого всего сумма 合计
    总计 合計 합계"""
)
_STATISTIC = _set(
    "average avg mean median min max minimum maximum count makespan mittelwert capacity workload"
)
_PROCESS = _set("pack paint assembly inspection test qc finish oven wash dry polish weld montage")
_FILLER = _set("on grand all per of in the each work overall unnamed")
_ATTRIBUTE = _set(
    """due duedate duedates deadline date dates release ready arrival priority prio weight
    weights qty quantity amount size customer client cost costs price value revenue profit
    penalty tardiness note notes comment comments remark remarks description status family
    type category group week year setup start end position pos rank row line demand pcs
    termin liefertermin fällig fälligkeit datum frist priorität gewicht menge anzahl stück
    stückzahl losgröße kunde bemerkung rüstzeit fecha prioridad cantidad cliente peso
    échéance délai priorité quantité poids prazo prioridade quantidade scadenza priorità
    quantità priorytet ilość waga lp срок приоритет количество 交期 交货期 数量 优先级"""
)
_QUALIFIER = _set(
    """finish centre center delivery promised planned earliest latest by day days at kg eur
    usd unit units"""
)
_NEUTRAL = _ID | _JOB | _TIME | _FILLER | _QUALIFIER | frozenset(UNITS)
_MACHINE_STEMS = _MACHINE | _STEP | _set("m ws wc")
_JOB_STEMS = _JOB | _set("j")


def _means(label: str, core: frozenset[str], beside: frozenset[str]) -> bool:
    """Every word counts, so that "Weight check" and "Part washer" can still be machines."""
    found = set(words(label))
    return bool(found & core) and found <= core | beside


def is_job_heading(label: str) -> bool:
    return _means(label, _JOB, _ID | _set("work production shop sales"))


def is_id_heading(label: str) -> bool:
    return label in ("#", "№") or _means(label, _ID, _FILLER) or label.startswith("Unnamed: 0")


def is_machine_heading(label: str) -> bool:
    return _means(label, _MACHINE, _ID | _FILLER)


def is_step_heading(label: str) -> bool:
    return _means(label, _STEP, _ID | _set("order"))


def is_time_heading(label: str) -> bool:
    units = frozenset(UNITS)
    return _means(label, _TIME | units, _STEP | _MACHINE | _FILLER | _set("planned standard de"))


def is_unit_heading(label: str) -> bool:
    return _means(label, _set("unit units uom einheit"), _TIME | _set("of measure"))


def is_attribute(label: str) -> bool:
    """A fact about a job that is no processing time, such as its due date."""
    return _means(label, _ATTRIBUTE, _NEUTRAL) or is_total(label) or is_statistic(label)


def is_total(label: str) -> bool:
    return label in ("Σ", "∑") or _means(label, _TOTAL, _NEUTRAL | _MACHINE | _STATISTIC)


def mentions_total(label: str) -> bool:
    return not _TOTAL.isdisjoint(words(label))


def is_process(label: str) -> bool:
    return any(word in _PROCESS or word.endswith("ing") for word in words(label))


def is_statistic(label: str) -> bool:
    return _means(label, _STATISTIC - {"min"}, _NEUTRAL | _MACHINE) or words(label) == ["min"]


def corner_says(label: str) -> str | None:
    """What the rows are by the heading of their names. In "Job / Machine" the first word tells."""
    found = words(label)
    if set(found) <= _JOB | _MACHINE | _STEP | _ID | _FILLER:
        for word in found:
            if word in _JOB | _MACHINE | _STEP:
                return "jobs" if word in _JOB else "machines"
    return None


def machine_number(label: str) -> int | None:
    """3 for "M3", "Machine 3 (min)" or "time_m3"."""
    return _numbered(label, _MACHINE_STEMS)


def job_number(label: str) -> int | None:
    return _numbered(label, _JOB_STEMS)


def _numbered(label: str, stems: frozenset[str]) -> int | None:
    found = words(label)
    numbers = [word for word in found if word.isdecimal()]
    rest = set(found) - set(numbers)
    if len(numbers) == 1 and rest & stems and rest <= stems | _TIME | _ID | _FILLER | set(UNITS):
        return int(numbers[0])
    return None


def stem(label: str) -> str:
    return re.sub(r"\d+", "0", label.casefold())


def numbers_of(labels: Sequence[str]) -> list[int] | None:
    """The numbers in names that differ in nothing else, such as WC10, WC20 and WC30."""
    found = [re.findall(r"\d{1,18}", label) for label in labels]
    if len({stem(label) for label in labels}) == 1 and all(len(each) == 1 for each in found):
        return [int(each[0]) for each in found]
    return None


def unit_in(label: str) -> str:
    """The unit in "Saw (min)", "duration_h" or "Times in minutes". Nothing if there is none."""
    found = words(label)
    # A lone letter is as likely a name, as in "Oven D", unless it is in brackets or by "time".
    bracketed = re.findall(r"[(\[]\s*(\w+)\.?\s*[)\]]", label[:200].casefold())
    by_time = found[-1:] if len(found) > 1 and found[-2] in _TIME | {"in"} else []
    spelt = [word for word in found[-1:] if len(word) > 2]
    spelt += [word for word in found if len(word) > 4 and word != "second"]
    return next((UNITS[word] for word in bracketed + by_time + spelt if word in UNITS), "")


def all_attributes(labels: Sequence[str]) -> bool:
    return any(labels) and all(map(is_attribute, filter(None, labels)))


_TOTAL_STARTS = re.compile("|".join({word[:3] for word in _TOTAL} | set("Σ∑합".lower())))


def may_be_total(label: str) -> bool:
    """A quick first look, for tables with a great many names."""
    return _TOTAL_STARTS.search(label[:200].lower()) is not None

"""What columns, months and missing values are called, in the languages of field records.

Words are listed folded: in lower case and without accents.
"""

import re
import unicodedata
from functools import lru_cache

_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "ł": "l", "\u0131": "i", "ð": "d", "đ": "d"})


def fold(text: str) -> str:
    """Lower-case words and numbers, parted by single spaces, without accents."""
    if not text.isascii():
        apart = unicodedata.normalize("NFKD", text.casefold())
        bare = "".join(letter for letter in apart if not unicodedata.combining(letter))
        text = unicodedata.normalize("NFC", bare).translate(_LETTERS)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", text.lower()))


def _words(text: str) -> frozenset[str]:
    return frozenset(fold(word.replace("_", " ")) for word in text.split())


_TIME_WORDS = {
    "year": _words(
        "year years yr yrs yyyy an annee annees jahr jahre ano anos anio anno anni any jaar ar aar "
        "aasta vuosi rok ev leto godina metai gads yil tahun год рік έτος 年 年份 年度 연도 년도"
    ),
    "date": _words(
        "date dates datum fecha data dato datetime timestamp pvm paivamaara tarih "
        "дата 日期 日付 날짜"
    ),
    "season": _words("season saison temporada stagione seizoen sesong sasong sezon winter сезон"),
    "quarter": _words("quarter qtr trimestre quartal kwartaal"),
    "month": _words(
        "month months mon mois monat mes mese maand maned manad kuukausi miesiac месяц 月 월"
    ),
    "week": _words(
        "week weeks wk semaine woche kw semana settimana uke uge vecka viikko tydzien неделя 周 週"
    ),
    "day": _words(
        "day days doy yday jday jour jours tag tage dia dias giorno dag paiva dzien день 日 일"
    ),
    "hour": _words("hour hours hr hrs heure stunde hora"),
    "generation": _words("generation generations gen generacion generazione"),
    "step": _words(
        "step steps timestep time times t period census survey visit occasion session temps zeit "
        "tiempo tempo tijd tid aika czas periode periodo время 时间"
    ),
}
_OTHER_WORDS = {
    "added": _words(
        "added additions released releases stocked restocked introduced ajoutes laches zugesetzt"
    ),
    "removed": _words(
        "removed removal removals cull culled harvest harvested shot retires preleves entnommen"
    ),
    "covariate": _words(
        "temp temperature temperatur temperatura tmax tmin tmean tavg sst degrees celsius rain "
        "rainfall precip precipitation prcp ppt snow snowdepth snowfall ice wind windspeed nao "
        "enso soi pdo amo ndvi climate weather humidity rh salinity ph pressure sunshine cloud "
        "depth discharge elevation altitude lat latitude lon long longitude easting northing "
        "hunters anglers trappers licences licenses permits trapnights trapdays "
        "effort area ha km mm cm traps nights observers duration distance weight mass length "
        "price cost rate ratio percent pct proportion survival se sd sem cv ci ic lcl ucl lci uci "
        "stderr variance error lag log ln sqrt pluie neige niederschlag regen schnee lluvia nieve "
        "precipitacion precipitacao chuva pioggia neerslag temperatuur nedbor nederbord lampotila "
        "opady температура осадки 气温 気温 降水量"
    ),
    "id": _words("id ids row rowid record code key fid objectid uid serial ring unnamed obs"),
    "count": _words(
        "count counts counted n abundance population pop popsize number numbers num total density "
        "individuals animals pairs effectif effectifs nombre nb abondance comptage anzahl bestand "
        "individuen abundancia conteo recuento numero cantidad poblacion individuos contagem "
        "populacao conteggio popolazione aantal antal antall lukumaara maara liczba liczebnosc "
        "pocet численность количество 数量 个体数 個体数 개체수"
    ),
    "replicate": _words(
        "replicate replicates rep repl replica site sites plot box jar vial cage tank bottle pond "
        "lake island culture colony location locality station transect region set series block "
        "patch herd standort ort gebiet lieu localite parcelle sitio localidad parcela sito local "
        "locatie lokalitet lokal omrade alue stanowisko участок место 地点"
    ),
    "group": _words(
        "species sp spp taxon stage sex age class variable treatment espece art especie specie "
        "soort laji gatunek вид"
    ),
}
_TOTALS = _words(
    "total totals subtotal grand_total sum sums overall totaux somme summe gesamt insgesamt suma "
    "soma totale somma totaal totalt summa i_alt yhteensa razem celkem "
    "итого всего 合计 总计 合計 합계"
)
_SUMMARIES = _TOTALS | _words(
    "mean average avg median min max minimum maximum sd stdev moyenne mittelwert durchschnitt "
    "promedio media gemiddelde"
)
_SPECIES = _words(
    "species sp spp taxon taxa genus binomial espece especie specie soort laji gatunek вид"
)
_KINDS_OF_NAME = _words("scientific latin common vernacular english")
UNCALCULATED = "#UNCALCULATED!"  # stands in for a formula that was saved without its value
_REMARKS = _words("note notes comment comments remark remarks remarques bemerkung notas")
_MISSING = _words(
    "na n_a nan nat null missing nd n_d nc n_c ns n_s nr n_r no_data nodata no_count "
    "no_census no_survey not_counted not_surveyed not_sampled not_recorded not_available unknown "
    "unk na_yet n_a_yet k_a n_v s_d s_o n_b manquant fehlt sin_datos н_д нет_данных"
)
_SPREADSHEET_ERROR = re.compile(r"#(N/?[AVD]|[A-ZÄÖÜ¡¿/]{3,}0?[!?])|Err:\d{3}", re.IGNORECASE)

_MONTH_NAMES = (
    "january jan janvier janv januar janner enero ene gennaio janeiro januari январь января янв",
    "february feb febr fevrier fevr fev februar febrero febbraio fevereiro februari февраль "
    "февраля фев",
    "march mar mars marz maerz mrz marzo marco maart mrt marts март марта мар",
    "april apr avril avr abril abr aprile апрель апреля апр",
    "may mai mayo maggio mag maio mei maj май мая",
    "june jun juin juni junio giugno giu junho июнь июня июн",
    "july jul juillet juil juli julio luglio lug julho июль июля июл",
    "august aug aout agosto ago augustus augusti август августа авг",
    "september sep sept septembre septiembre settembre set setembro сентябрь сентября сен",
    "october oct octobre oktober okt octubre ottobre ott outubro out октябрь октября окт",
    "november nov novembre noviembre novembro ноябрь ноября ноя",
    "december dec decembre dezember dez diciembre dic dicembre dezembro desember des декабрь "
    "декабря дек",
)
MONTHS = {word: month for month, names in enumerate(_MONTH_NAMES, 1) for word in _words(names)}
SEASONS = {"winter": 1, "spring": 4, "summer": 7, "autumn": 10, "fall": 10}  # a month in each
DATE_FILLERS = _words(
    "st nd rd th of the de del er 年 月 日 년 월 일 mon tue tues wed thu thur thurs fri sat sun "
    "monday tuesday wednesday thursday friday saturday sunday"
)
TIME_ROLES = tuple(_TIME_WORDS)
LABEL_ROLES = ("replicate", "group", "id")
NOT_COUNTS = (*TIME_ROLES, "covariate", "id", "added", "removed", "group")
_ROLES = _TIME_WORDS | _OTHER_WORDS
# Short or common words mean a time only when they are the whole name: "winter count" is a count.
_ALONE = _words("an any ar ev t mon gen data tag winter times census survey visit set local art")
_WEATHER = _words("mm cm temp temperature precip precipitation rain rainfall")
_SKIES = _WEATHER - {"mm", "cm"} | _words(
    "weather wind cloud sky snow visibility beaufort wetter meteo weer vader vaer vejr saa pogoda "
    "sun sunny cloudy overcast rainy drizzle showers fog foggy windy calm"
)
_EFFORTS = _words("sites plots surveys visits samples transects days hours counters species")
_SURELY_COUNTS = _words("count abundance population density individuals")
_AREAS = _words("ha km area")
# Words that are as much at home in the name of a place or an animal.
_EVERYDAY = _words("snow rain ice wind cloud long key ring area log day winter harvest stage age")
_TRANSFORMS = _words("log ln logged logarithm sqrt transformed standardized standardised anomaly")
_PRESENT = _words("bp ybp calbp bc bce ago before")
_MILLENNIA = _words("ka kyr kya kyrs")
_LATIN = r"[a-z]*(?:us|a|um|is|es|ae|i|ys|x|o|er|on|ns|ps|or)"
_BINOMIAL = re.compile(rf"[A-Z](?:\.|{_LATIN})[ _](?:{_LATIN}|spp?\.?)")
_ORDINALS = _words("julian ordinal")
_SAMPLING = _words("effort nights traps trapnights trapdays hauls sweeps")
_CATCHES = _words("catch catches caught trapped captures captured captura fang prises")
_INDICES = _words("cpue cpua index indice density densite dichte densidad trap traps trapnight")
_TAKEN = _words("landings landed bag bags pelts skins furs catch catches")
_WEIGHED = _words("lbs tonnes tons")
_TREATMENTS = _words("treated spray sprays sprayed spraying pesticide insecticide traite behandelt")
_NUMBERING = _words("no nr num number numero id code name")


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """What a column of this name is for: a unit of time, `count`, `covariate` and so on."""
    if len(name) > 200:
        return None
    if counts_backwards(name):
        return "year" if _MILLENNIA.isdisjoint(_split(name)) and "day" not in fold(name) else "step"
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    # Brackets hold a unit, which settles "time (days)" but not "count (per ha)".
    head, *rest = re.split(r"[(\[]|/| per ", spaced, maxsplit=1)
    role = _role(fold(head).split()) if fold(head) else _role(fold(spaced).split())
    if role in ("count", None) and is_derived(name):
        return "covariate"
    if role in ("step", None) and rest:
        unit = _role(fold(rest[0]).split())
        if role == "step" and unit in TIME_ROLES:
            return unit
        if role is None and ("°" in name or not _WEATHER.isdisjoint(fold(rest[0]).split())):
            return "covariate"
    return "covariate" if "%" in name or "°" in head else role


def _role(words: list[str]) -> str | None:
    if len(words) > 1:
        numbered = [word for word in words[:-1] if word not in _ALONE] or words[:-1]
        if words[-1] in _NUMBERING and len(words) == 2:  # "site number", "census no"
            role = _role(numbered)
            if role in (*TIME_ROLES, "replicate", "id", "group"):
                return role
        words = [word for word in words if word not in _ALONE]
    found = [role for role, known in _ROLES.items() if not known.isdisjoint(words)]
    if "count" in found and not _EFFORTS.isdisjoint(words):
        return "covariate"  # "number of sites"
    if not _SURELY_COUNTS.isdisjoint(words) and _AREAS.issuperset(_ROLES["covariate"] & set(words)):
        found = [role for role in found if role != "covariate"]  # "density km2"
    for role in ("added", "removed", "covariate", "id", "count"):
        if role in found:
            return role
    if not _ORDINALS.isdisjoint(words) or ({"day", "year"} <= {*found} and "month" not in found):
        return "day"  # day of year
    if "week" in found and "year" in found:
        return "week"
    return found[0] if found else None


def _split(name: str) -> list[str]:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])).split()


def is_derived(name: str) -> bool:
    """Whether it is a figure made from the counts, as `count (log10)` and `count (SE)` are."""
    words = _split(name)
    joined = any(word.startswith("log") and word[3:] in _ROLES["count"] for word in words)
    spread = words[-1:] in (["se"], ["sd"], ["cv"]) and "±" not in name and "+" not in name
    return joined or spread or not _TRANSFORMS.isdisjoint(words)


def counts_backwards(name: str) -> bool:
    """Whether it names times before the present, as `age (cal yr BP)` and `days ago` do."""
    words = {w for w in _split(name.replace("B.P", "BP").replace("B.C", "BC")) if w.isalpha()}
    timed = words & {*_TIME_WORDS["year"], "age", "cal", "date", "time", "days"}
    only_time = words <= timed | _PRESENT | _MILLENNIA | {"c", "present", "calibrated"}
    alone = not words.isdisjoint({"ybp", "calbp", "kyr", "kya"})
    return only_time and (alone or bool(timed and words & (_PRESENT | _MILLENNIA)))


def may_be_a_name(name: str) -> bool:
    """Whether a word that tells against counts only qualifies another, as in `Snow Goose`."""
    words = _split(name)
    if len(words) < 2 or _role(words[-1:]) in NOT_COUNTS or any(mark in name for mark in "([%"):
        return is_only_summary(name)  # SD is a state, unless its numbers are a deviation's
    against = {word for word in words if _role([word]) in NOT_COUNTS}
    return bool(against) and (against <= _EVERYDAY or name.replace("_", " ").istitle())


def names_species(name: str) -> bool:
    words = set(_split(name))
    called = "name" in words and words & _KINDS_OF_NAME and not words & _ROLES["replicate"]
    return bool(called or words & _SPECIES) or words == {"art"}


def holds_latin(cells: list[str]) -> bool:
    return sum(bool(_BINOMIAL.fullmatch(cell)) for cell in set(cells)) > 0.6 * len(set(cells))


def names_effort(name: str) -> bool:
    return "per" not in _split(name) and not _SAMPLING.isdisjoint(_split(name))


def names_weather(name: str) -> bool:
    return not _SKIES.isdisjoint(_split(name))


def names_a_time(cell: str) -> bool:
    """A month, a season or a day of the week."""
    return any(fold(cell[:20]) in words for words in (MONTHS, SEASONS, DATE_FILLERS))


def names_a_catch(name: str) -> bool:
    return "per" not in _split(name) and not _CATCHES.isdisjoint(_split(name))


def names_an_index(name: str) -> bool:
    words = _split(name)
    return "per" in words or not _INDICES.isdisjoint(words)


def names_animals_taken(name: str, by_weight: bool = False) -> bool:
    words = _TAKEN | _WEIGHED if by_weight else _TAKEN
    return not names_an_index(name) and not words.isdisjoint(_split(name))


def names_treatments(name: str) -> bool:
    return not _TREATMENTS.isdisjoint(_split(name))


def names_logarithms(name: str) -> bool:
    return is_derived(name) and any(word.startswith(("log", "ln")) for word in _split(name))


def only_says_count(name: str) -> bool:
    """`N` and `total count` do; `moose count` leaves room for another column to count wolves."""
    words = fold(re.split(r"[(\[]", name)[0]).split()
    return all(word in _ROLES["count"] or word in ("size", "of", "estimate") for word in words)


def is_remark(name: str) -> bool:
    return fold(name) in _REMARKS


def is_summary(cell: str) -> bool:
    """Whether the cell labels a total, a mean or the like: `Total`, `Mean 1990-99`."""
    words = fold(cell[:80]).split()
    return bool(words) and (words[0] in _SUMMARIES or " ".join(words[:2]) in _SUMMARIES)


def is_only_summary(cell: str) -> bool:
    """As `is_summary`, where `Max Patch` would be a place."""
    return fold(cell[:80]) in _SUMMARIES | {"all", "all sites"}


def hints_at_summary(name: str) -> bool:
    return hints_at_total(name) or not {"se", *_SUMMARIES}.isdisjoint(_split(name))


def hints_at_total(name: str) -> bool:
    return not {"all", *_TOTALS}.isdisjoint([*_split(name), fold(name)])


def is_spreadsheet_error(cell: str) -> bool:
    return bool(_SPREADSHEET_ERROR.fullmatch(cell))


def means_missing(cell: str) -> bool:
    if not cell.strip("-\u2013\u2014\u2212.?*_/…: "):
        return True
    return fold(cell) in _MISSING or cell in ("\\N", "None") or is_spreadsheet_error(cell)

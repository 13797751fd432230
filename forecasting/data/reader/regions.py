"""Matching the places in a file to states, counties or countries, or keeping them as the user's own."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from enum import Enum
from functools import cache
from typing import NamedTuple, cast

from forecasting.data.codes import RETIRED, counties_named, country_code, county_code, fips, fold, state_code
from forecasting.data.geography import COMBINED, gazetteer
from forecasting.data.panel import Level, Panel
from forecasting.data.reader.options import Options
from forecasting.errors import CurvecastError

ONLY_REGION = "Your region"
_TOTAL = re.compile(
    r"(?i)((grand|sub|national|state|overall)[ -]?)?totals?\b.*|.*\b(sub)?totals?:?|all( [a-z]+s| races.*| ethnic.*)?|"
    r"sum(me)?|overall|combined|both( sexes)?|(ins)?gesamt|totaa?le?|ensemble"
)
_WHOLE = re.compile(
    r"(?i)nation(al|wide)?|state ?wide|world(wide)?|global|(owid_(?!kos)|hhs|(hhs )?region )\w+(?<=\D)|"
    r"(north |south )?america|africa|asia|europe(an union)?|oceania"
)
_UNASSIGNED = re.compile(
    r"(?i).*\b(unknown|unassigned|unallocated|unspecified|not (assigned|stated|specified)|cruise ship|"
    r"(diamond|grand) princess|unbekannt)\b.*|out[ -]of[ -].*|non-?residents?|pending.*"
)


class Place(NamedTuple):
    """A place as the file spells it."""

    location: str = ""
    name: str = ""
    county: str = ""
    state: str = ""
    country: str = ""
    group: str = ""

    @property
    def local(self) -> str:
        """The finest name given below a state's."""
        return self.county or self.name or ("" if is_number(self.location) else self.location)

    @property
    def label(self) -> str:
        return self.county or self.name or self.location or self.state or self.country


class Fate(Enum):
    MATCHED = "matched"
    OWN = "own"  # kept, without a built-in shape or population
    TOTAL = "total"
    UNASSIGNED = "unassigned"


class Match(NamedTuple):
    """Rows with the same `location`, `part` and `alias` are duplicates; otherwise they add up."""

    fate: Fate
    location: str
    name: str = ""
    part: str = ""  # a group or a province: its own series
    alias: str = ""  # a retired code: the same series under another name

    @property
    def kept(self) -> bool:
        return self.fate in (Fate.MATCHED, Fate.OWN)


def is_total(label: str, place: bool = True) -> bool:
    return bool(_TOTAL.fullmatch(label)) and not (place and re.fullmatch(r"(?i)all (saints|hallows)", label))


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"\d+([.,]0*)?", text))


def own_key(text: str) -> str:
    """The same key for `1001`, `01001` and `1001.0`, and for `North` and `north.`."""
    return re.sub(r"^0+(?=\d)|[.,]0*$", "", text) if is_number(text) else text.casefold().rstrip(".") or text


@cache
def _names(level: str) -> dict[str, str]:
    return dict(gazetteer(level)["name"])


def _state(text: str) -> str | None:
    return state_code(re.sub(r"(?i)^us[-_. ](?=[a-z]{2}$)|^state of | state$|,0+$", "", text)) if text else None


def _county_number(place: Place, within: str | None) -> str | None:
    code = re.sub(r",0+$", "", place.location)
    if within and place.local and re.fullmatch(r"\d{1,3}(\.0*)?", code):
        code = within + own_key(code).zfill(3)
    return fips(code or (place.local if is_number(place.local) else ""), 5)


def _county(place: Place, default: str | None) -> str | None:
    within = _state(place.state) if place.state else default
    number, name = _county_number(place, within), place.local
    if number in _names("counties") and within in (None, number[:2]):
        return number
    if (number and number[:2] == "09") or not name or is_number(name):
        return None  # a planning region is not the county that it is named like
    if within and (found := county_code(name, within)):
        return found
    suffix = re.fullmatch(r"(.+?)(?:, ?| \(| - | (?=[A-Z]{2}$))([^,()]+)\)?(?:, ?USA?)?", name)
    if suffix and _state(suffix[2]):
        return county_code(suffix[1], _state(suffix[2]))
    named = (
        counties_named(name)
        if not place.state and not default and re.search(r"(?i) (county|parish|city)$", name)
        else []
    )
    return named[0] if len(named) == 1 else None


def _state_of(place: Place, _: str | None) -> str | None:
    if is_number(place.location) and (code := fips(own_key(place.location), 5)) and code.endswith("000"):
        return _state(code[:2])
    if place.county:
        return _state(place.county) if not place.state else None
    found = _state(place.location) or _state(place.name)
    return found if place.location or place.name else _state(place.state)


def _country(place: Place, _: str | None) -> str | None:
    if finer := [text for text in (place.location, place.name, place.county, place.state) if text]:
        found = next(filter(None, map(country_code, finer[:2])), None)
        coded = country_code(place.country)
        # A code beside a name that we do not know still names the country, unless the name is a province's.
        return found if not coded or found == coded else None
    return country_code(place.country)


_FINDERS: dict[Level, Callable[[Place, str | None], str | None]] = {
    "counties": _county,
    "states": _state_of,
    "countries": _country,
}


def match_places(places: Sequence[Place], headers: Mapping[str, str], options: Options) -> tuple[Level, list[Match]]:
    """The level of the places, and what each is. `headers` holds the header of each role."""
    places = _without_coarse_names(places)
    default = _state(options.state or "")
    if options.state and not default:
        raise CurvecastError(f"There is no US state {options.state!r}.")
    real = list({place._replace(group="") for place in places if not _set_aside(place)})
    default = default or _shared_state(real, headers)
    level = cast(Level, options.level) or _level(real, headers, default)
    if level == "custom":
        return level, _own(places)
    matches = _matched(places, level, default, add_up=bool(options.level))
    if not any(match.fate is Fate.MATCHED for match in matches) and level != "counties":
        raise CurvecastError(f"None of the places, such as {places[0].label!r}, is among the known {level}.")
    return level, matches


def _without_coarse_names(places: Sequence[Place]) -> Sequence[Place]:
    """Drop a name such as "Midwest" that groups the places which other columns give."""
    rest = {place._replace(name="", group="") for place in places}
    whole = {place._replace(group="") for place in places}
    names = {place.name for place in places}
    mostly = len({place.location or place.county or place.state or place.country for place in rest}) > 1.5 * len(names)
    spellings = len({own_key(place.location) or place[2:5] for place in rest}) > len(names)
    if mostly and spellings and len(whole) == len(rest) and not all(place.state and place.location for place in rest):
        return [place._replace(name="") for place in places]
    return places


def _set_aside(place: Place) -> Fate | None:
    labels = [text for text in place[:5] if text]
    if not labels or _UNASSIGNED.fullmatch(place.local or place.label):
        return Fate.UNASSIGNED
    return Fate.TOTAL if any(is_total(text) for text in {place.label, place.location} if text) else None


def _shared_state(places: Sequence[Place], headers: Mapping[str, str]) -> str | None:
    """The one state that has counties of nearly all these bare names."""
    names = {fold(place.local): place.local for place in places if not (place.state or is_number(place.location))}
    if not names or (len(names) < 5 and "county" not in headers):
        return None
    states = [state for name in names.values() for state in {code[:2] for code in counties_named(name)}]
    ranked = sorted(((states.count(state), state) for state in set(states)), reverse=True)
    clear = ranked and ranked[0][0] >= 0.8 * len(names) and (len(ranked) == 1 or ranked[1][0] < ranked[0][0])
    return ranked[0][1] if clear else None


def _level(places: Sequence[Place], headers: Mapping[str, str], default: str | None) -> Level:
    """The level at which most places are known, if the match can be believed."""
    said = fold(" ".join(headers.values()))
    abroad = [place for place in places if place.country and country_code(place.country) != "USA"]
    shares: dict[Level, float] = {}
    for level, find in _FINDERS.items():
        if level != "countries" and len(abroad) > len(places) / 2:
            continue
        asked = [place for place in places if level == "countries" or not _is_nation(place)]
        found = {place: code for place in asked if (code := find(place, default))}
        if level == "counties":
            found |= {place: "" for place in asked if _is_planning_region(place)}
        if level == "countries" and len({place.country for place in places}) > 1:
            asked = [place for place in asked if place in found or not (place.state and country_code(place.country))]
        if found and len(found) >= _needed(level, found, said) * len(asked):
            shares[level] = len(found) / len(asked)
    # State totals among counties never make a file one of states.
    if "counties" in shares:
        return "counties"
    return max(shares, key=lambda level: (shares[level], level == "states")) if shares else "custom"


def _needed(level: Level, found: Mapping[Place, str], said: str) -> float:
    """The share of places that must match. Numbers and pairs of letters match by chance, so need more."""
    announced = re.search("iso|countr" if level == "countries" else "fips|geoid|county|state", said)
    if re.search("zip|zcta|postcode", said):
        return 2
    numbered = [place for place in found if is_number(place.location or place.label)]
    if len(numbered) > len(found) / 2:
        if re.search("fips|geoid", said):
            return 0.2
        named = [place for place in numbered if place.local and not is_number(place.local) and found[place]]
        if named:
            agree = sum(fold(place.local)[:4] == fold(_names(level)[found[place]])[:4] for place in named)
            return 0.3 if agree >= len(named) / 2 else 2
        labels = [place.location or place.label for place in numbered]
        counting = level == "states" and max(len(label) for label in labels) == 1 and not re.search("location", said)
        if announced:
            return 0.5
        return 2 if counting or not re.search("location|region|geo|^code$|place|^$", said) else 0.85
    if level == "countries" and not announced and all(len(place.label) == 2 for place in found):
        return 1
    return 0.5 if announced else 0.6


def _is_nation(place: Place) -> bool:
    return country_code(place.location or place.label) == "USA" or country_code(place.label) == "USA"


def _is_planning_region(place: Place) -> bool:
    return bool(re.fullmatch(r"091[1-9]0", _county_number(place, None) or "")) or "planningregion" in fold(place.local)


def _matched(places: Sequence[Place], level: Level, default: str | None, add_up: bool) -> list[Match]:
    codes = [None if _set_aside(place) else _FINDERS[level](place, default) for place in places]
    present, states = set(codes), {code[:2] for code in codes if code}
    whole_city = {city for city, boroughs in COMBINED.items() if present >= set(boroughs)}
    matches = []
    for place, code, own in zip(places, codes, _own(places), strict=True):
        parent = _parent(place, level, default) if not code and (add_up or level == "countries") else None
        if code and code not in whole_city:
            number = own_key(place.location).zfill(5)
            matches.append(Match(Fate.MATCHED, code, "", place.group, number if number in RETIRED else ""))
        elif parent and parent not in present and own.fate is not Fate.TOTAL:
            matches.append(Match(Fate.MATCHED, parent, "", f"{own.location}/{place.group}"))
        elif not own.kept:
            matches.append(own)
        else:
            state = _whole_state(place) if level == "counties" else None
            matches.append(_unmatched(place, own, level, covered=bool(code or parent or state in states)))
    return matches


def _whole_state(place: Place) -> str | None:
    """The state that a row among counties stands for, if any."""
    if place.state and fold(place.local) in (
        "",
        fold(place.state),
        fold(_names("states").get(_state(place.state) or "")),
    ):
        return _state(place.state) if not place.location or _state_of(place._replace(county=""), None) else None
    return _state_of(place, None)


def _parent(place: Place, level: Level, default: str | None) -> str | None:
    if level == "countries":
        return country_code(place.country)
    county = _county(place, default) if level == "states" else None
    return county[:2] if county else _state(place.state) if level == "states" else None


def _unmatched(place: Place, own: Match, level: Level, covered: bool) -> Match:
    """`covered` says that the place's own parts are in the file too."""
    number = _county_number(place, None) if level == "counties" else None
    number = None if number and number.startswith("00") else number
    if number and number[:2] in ("80", "88", "90", "99"):
        return own._replace(fate=Fate.UNASSIGNED)
    if covered or _WHOLE.fullmatch(place.label) or (level != "countries" and _is_nation(place)):
        return own._replace(fate=Fate.TOTAL)
    location = number or own.location
    return Match(Fate.OWN, f"{location}?" if location in _names(level) else location, own.name, place.group)


def _own(places: Sequence[Place]) -> list[Match]:
    """Places known only by what the file calls them."""
    states = len({own_key(place.state or place.country) for place in places}) > 1

    def name_of(place: Place) -> str:
        above = next((text for text in (place.state, place.country) if text and text != place.label), "")
        return f"{place.label}, {above}" if above and states else place.label

    coded = {own_key(name_of(place)): place.location for place in places if place.location}
    codes = [place.location or coded.get(own_key(name_of(place))) or name_of(place) for place in places]
    if len({(own_key(code), own_key(p.state)) for code, p in zip(codes, places, strict=True) if p.state}) > len(
        set(codes)
    ):
        codes = [f"{code}, {p.state}" if p.location else code for code, p in zip(codes, places, strict=True)]
    spelled: dict[str, tuple[str, str]] = {}
    for code, place in sorted(zip(codes, places, strict=True), key=lambda pair: _plainness(*pair)):
        code = re.sub(r"[.,]0*$", "", code) if is_number(code) else code
        spelled.setdefault(own_key(code), (code, code if place.label == place.location else name_of(place)))
    fates = [_set_aside(place) for place in places]
    alone = all(fates) and len(spelled) == 1
    matches = []
    for code, place, fate in zip(codes, places, fates, strict=True):
        location, name = spelled[own_key(code)]
        if alone:
            location, name, fate = location or ONLY_REGION, name or ONLY_REGION, None
        elif re.fullmatch(r"(?i)nation(al|wide)|state ?wide", place.label) and len(spelled) > 1:
            fate = Fate.TOTAL
        matches.append(Match(fate or Fate.OWN, location, name, place.group))
    return matches


def _plainness(code: str, place: Place) -> tuple[bool, int, bool, bool, str]:
    """Of several spellings the lowest is shown, whatever the order of the rows."""
    padded = -len(re.sub(r"[.,]0*$", "", code)) if is_number(code) else len(code)
    return place.label == place.location, padded, code.isupper(), code.islower(), f"{code} {place.label}"


def locator(panel: Panel) -> Callable[[Place], str | None]:
    """Finds which of a panel's regions a place in another file is."""
    own = {own_key(name): location for location, name in zip(panel.locations, panel.names, strict=True)}
    own |= {own_key(location): location for location in panel.locations}
    # "Dona Ana" may stand for "Doña Ana", as long as it stands for nothing else.
    loose = Counter(fold(key) for key in own)
    folded = {fold(key): location for key, location in own.items() if loose[fold(key)] == 1}
    states = {location[:2] for location in panel.locations}
    default = states.pop() if panel.level == "counties" and len(states) == 1 else None

    def find(place: Place) -> str | None:
        if panel.level != "custom" and (code := _FINDERS[panel.level](place, default)) in panel.row:
            return code
        texts = [text for text in (place.location, f"{place.label}, {place.state}", place.label) if text]
        exact = next(filter(None, (own.get(own_key(text)) for text in texts)), None)
        return exact or (None if is_number(place.label) else folded.get(fold(place.label) or "?"))

    return find

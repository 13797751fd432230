import numpy as np
import pandas as pd
import pytest

from tests.data.reader.files import CASES, DAYS, counts, finding, long, panel, reading

COUNTIES = ("01001", "06037", "39049")


def places(labels, place="location", **more):
    frame = long(labels, place=place, cases=counts(len(labels)))
    return frame.assign(**{header: np.repeat(values, len(DAYS)) for header, values in more.items()})


@pytest.mark.parametrize(
    ("frame", "level", "locations"),
    [
        (places([1001, 6037, 39049]), "counties", COUNTIES),
        (places(['="01001"', "0500000US06037", "39049.0"], "GEOID"), "counties", COUNTIES),
        (places(["1,001", "6,037", "39,049"], "FIPS"), "counties", COUNTIES),
        (places([1, 37, 49], "county_fips", state_fips=[1, 6, 39]), "counties", COUNTIES),
        (
            places(["Autauga", "LOS ANGELES COUNTY", "franklin"], "County", State=["AL", "California", 39]),
            "counties",
            COUNTIES,
        ),
        (places(["Autauga County, AL", "Los Angeles, California", "Franklin (OH)"]), "counties", COUNTIES),
        (places(["Cuyahoga", "Franklin", "Washington"], "county"), "counties", ("39035", "39049", "39167")),
        (
            places(["Baltimore", "Baltimore city", "St Marys"], "county", state=["MD"] * 3),
            "counties",
            ("24005", "24510", "24037"),
        ),
        (places([46113, 2270, 12025], "fips"), "counties", ("46102", "02158", "12086")),
        (places(["New York", "Utah"], "name", state=["NY", "UT"]), "states", ("36", "49")),
        (places(["ca", "DE", "IN"]), "states", ("06", "10", "18")),
        (places(["US-GA", "Washington", "Washington, D.C."], "Jurisdiction"), "states", ("13", "53", "11")),
        (places([1, 2, 4.0], "state"), "states", ("01", "02", "04")),
        (places(["CA", "DE", "NA"], "country"), "countries", ("CAN", "DEU", "NAM")),
        (places(["Georgia", "Côte d'Ivoire", "United States"]), "countries", ("GEO", "CIV", "USA")),
        (
            places(["FRA", "GBR", "KOR"], "iso_code", location=["France", "Blighty", "South Korea"]),
            "countries",
            ("FRA", "GBR", "KOR"),
        ),
        (places(["#REF!", 39], "fips", state=["Iowa", "Ohio"]), "states", ("19", "39")),
        (places(["Franklin", "Marion"], "town", state=["OH"] * 2), "custom", ("Franklin", "Marion")),
        (places(["Washington", "Delaware", "Mid"], "district"), "custom", ("Washington", "Delaware", "Mid")),
        (places([1, 2, 4], "district"), "custom", ("1", "2", "4")),
        (places(range(1, 11), "region"), "custom", tuple(map(str, range(1, 11)))),
        (places(["01001", "01003"], "code", name=["Flensburg", "Lübeck"]), "custom", ("01001", "01003")),
        (places([39049, 39051], "zip"), "custom", ("39049", "39051")),
        (places(["NL", "PE", "SK", "ON", "QC"], "province"), "custom", ("NL", "PE", "SK", "ON", "QC")),
        (places(["Ontario", "Quebec"], "province", country=["Canada"] * 2), "custom", ("Ontario", "Quebec")),
        (places(["North", "North"], "district", state=["A", "B"]), "custom", ("North, A", "North, B")),
        (places(["=1+1", "11", "<b>x</b>", "bxb"]), "custom", ("=1+1", "11", "<b>x</b>", "bxb")),
    ],
    ids=lambda value: "" if isinstance(value, pd.DataFrame) else value if isinstance(value, str) else value[0],
)
def test_each_row_finds_its_region(frame, level, locations):
    result = panel(frame)
    assert (result.level, result.locations) == (level, tuple(sorted(locations)))
    np.testing.assert_array_equal(result.counts["cases"][result.rows(locations)], counts(len(locations)))


@pytest.mark.parametrize(
    ("header", "spellings", "location"),
    [
        ("fips", ["1001", "01001", "1001.0"], "01001"),
        ("district", ["7", "007", "7.0"], "007"),
        ("area", ["NORTH", "North", "north "], "North"),
    ],
)
def test_three_spellings_are_one_place(header, spellings, location):
    result = panel(pd.DataFrame({"date": DAYS, header: spellings * 10, "cases": CASES[0].cumsum()}))
    assert result.locations == (location,)
    np.testing.assert_array_equal(result.counts["cases"], CASES[:1])


def test_a_running_total_carries_on_under_a_new_code():
    result = panel(pd.DataFrame({"date": DAYS, "fips": [46113] * 15 + [46102] * 15, "cases": CASES[0].cumsum()}))
    np.testing.assert_array_equal(result.counts["cases"], CASES[:1])


def test_planning_regions_are_listed_and_kept():
    frame = places(["09110", "09190", "39049"], "fips", county=["Capitol", "Western Connecticut", "Franklin"])
    result = reading(frame)
    assert (result.panel.level, result.panel.locations) == ("counties", ("09110", "09190", "39049"))
    assert finding(result, "Unmatched places").items == ("Capitol (09110)", "Western Connecticut (09190)")


def test_counties_that_several_states_have_point_to_the_option_for_their_state():
    assert "--state" in finding(reading(places(["Franklin", "Union"], "county")), "Unmatched places").done


def test_a_misspelt_state_is_listed():
    assert finding(reading(places(["Ohio", "Iowa", "Utah", "Texs"])), "Unmatched places").items == ("Texs",)


@pytest.mark.parametrize(
    ("parts", "total"),
    [
        (["01", "38", "39"], "US"),
        (["AL", "ND", "OH"], "United States"),
        (["Alabama", "Iowa", "Ohio"], "National"),
        (["39001", "39003", "39005"], "39"),
        (["39001", "39003", "39005"], "39000"),
        (["Adams County, OH", "Allen County, OH", "Ashland County, OH"], "Ohio"),
        (["France", "Italy", "Spain"], "World"),
        (["Bayern", "Berlin", "Hessen"], "Germany"),
        (["Bayern", "Berlin", "Hessen"], "Bundesgebiet"),
        (["East", "North", "West"], "All districts"),
    ],
)
def test_a_total_is_never_summed_with_its_parts(parts, total):
    result = reading(long([*parts, total], cases=np.vstack([CASES, CASES.sum(axis=0)])))
    assert result.panel.counts["cases"].sum() == CASES.sum()
    assert finding(result, "Totals").items == (total,)
    assert result.panel.level == panel(long(parts)).level


def test_a_region_that_equals_two_others_by_proportion_is_kept():
    assert len(panel(long(["East", "North", "West"], cases=np.outer([1, 2, 3], CASES[0]))).locations) == 3


@pytest.mark.parametrize(("label", "location"), [("US", "USA"), ("Total", "Total")])
def test_a_total_alone_is_the_region(label, location):
    assert panel(places([label])).locations == (location,)


def test_counts_of_no_region_are_listed():
    result = reading(places(["Franklin", "Unknown", "Out of state"], "county", state=["OH"] * 3))
    assert result.panel.locations == ("39049",)
    assert finding(result, "Unassigned counts").items == ("Out of state", "Unknown")


def test_the_user_can_say_what_the_regions_are():
    assert panel(places(["Franklin", "Union"], "county"), state="Ohio").locations == ("39049", "39159")
    assert panel(places(["Georgia"]), level="countries").locations == ("GEO",)
    assert panel(places(["Washington", "Delaware"]), level="custom").level == "custom"
    states = panel(places([39001, 39003, 1001], "fips"), level="states")
    np.testing.assert_array_equal(states.counts["cases"], [CASES[2], CASES[0] + CASES[1]])


def test_a_population_column_wins_over_the_built_in_one():
    result = panel(places(["Iowa", "Ohio"], Population=["", "1,000,000"]))
    assert 3e6 < result.populations[0] < 3.3e6
    assert result.populations[1] == 1e6

import pytest

K7 = """{"location": "lab", "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2020-01-01T00:00:00.0,a,b,11,-70,1.0,100
2020-01-01T00:00:02.0,a,c,11,-80,0.5,100
2020-01-01 00:10:00,a,b,12.0,-70,0.5,100
2020-01-01T01:00:00Z,a,b,11,-70,0.75,100
2020-01-01T02:10:00+01:00,b,a,[11;12],-70,0.25,100
2020-01-01T00:20:00,a,,11,-70,1.0,100
2020-01-01T00:20:00,d,d,11,-70,1.0,100
"""


def test_a_link_has_the_mean_of_its_rows(read, links):
    survey = read(K7)
    assert (survey.format, survey.names) == ("K7", ("a", "b", "c", "d"))
    assert links(survey) == {("a", "b"): 0.75, ("a", "c"): 0.5, ("b", "a"): 0.25}
    assert survey.trace.time.tolist() == [0, 2, 600, 3600, 4200]
    assert survey.trace.link.tolist() == [0, 1, 0, 0, 2]


def test_order_and_repeats_of_rows_and_columns_do_not_matter(read, links):
    description, header, *rows = K7.splitlines()
    reordered = [",".join(line.split(",")[::-1]) for line in [header, *rows[::-1], rows[0]]]
    assert links(read("\n".join([description, *reordered]))) == links(read(K7))


def test_channels(read, refusal, links):
    assert links(read(K7, channels=(12,))) == {("a", "b"): 0.5, ("b", "a"): 0.25}
    assert "the file has [11, 12]" in refusal(K7, channels=(13,))
    assert "no radio channel" in refusal(
        "{}\ndatetime,src,dst,channel,pdr\n2020-01-01,a,b,,1\n", channels=(11,)
    )


def test_windows(read, links):
    early, late = read(K7, window=(0, 0.5)), read(K7, window=(0.5, 1))
    assert links(early) == {("a", "b"): 0.75, ("a", "c"): 0.5}
    assert links(late) == {("a", "b"): 0.75, ("b", "a"): 0.25}
    assert late.trace.time.tolist() == [1500, 2100]
    assert late.names == early.names
    assert links(read(K7, window=("2020-01-01T00:10", "2020-01-01T01:00"))) == {("a", "b"): 0.5}


def test_missing_measurements(read, links):
    assert "network.missing" in read(K7).warnings[0]
    assert read(K7, missing="skip").warnings == ()
    zeroed = read(K7, missing="zero")
    assert links(zeroed) == {("a", "b"): 0.75, ("a", "c"): pytest.approx(0.5 / 3), ("b", "a"): 0.25}
    assert zeroed.trace.time[zeroed.trace.pdr == 0].tolist() == [600, 3600]


def test_dates_that_a_spreadsheet_changed(read, refusal):
    rows = "{}\ndatetime,src,dst,pdr\n%s,a,b,1\n%s,a,b,0.5\n"
    assert read(rows % (43831.25, 43831.5)).trace.time.tolist() == [0, 6 * 3600]
    assert "line 4: datetime '01/02/2020'" in refusal(rows % ("2020-01-01", "01/02/2020"))

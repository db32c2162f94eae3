import io

import networkx as nx
import pytest


def graphml(graph):
    nx.write_graphml(graph, file := io.BytesIO())
    return file.getvalue().decode()


def cooja(medium, motes):
    radio = f"<radiomedium>org.contikios.cooja.{medium}</radiomedium>"
    return f"<simconf><simulation>\n{radio}{motes}</simulation></simconf>"


def mote(name, position):
    parts = (f"<interface_config>{part}</interface_config>" for part in (position, f"<id>{name}</id>"))
    return f"<mote>{''.join(parts)}</mote>"


def test_directed_graphml(read, links):
    graph = nx.DiGraph([("b", "é", {"pdr": 0.5}), ("é", "b", {"pdr": 1})])
    graph.add_node("alone")
    survey = read(graphml(graph).encode("utf-16"))
    assert (survey.format, survey.names, survey.undirected) == ("GraphML", ("alone", "b", "é"), False)
    assert links(survey) == {("b", "é"): 0.5, ("é", "b"): 1}


def test_undirected_graphml_lists_each_pair_once(read, links):
    graph = nx.Graph([(2, 1, {"PRR": 0.5})])
    nx.set_node_attributes(graph, {1: {"x": 0.0, "y": 1.0}, 2: {"x": 2.0, "y": 3.0}})
    survey = read(graphml(graph))
    assert survey.undirected
    assert links(survey) == {("1", "2"): 0.5}
    assert survey.positions.tolist() == [[0, 1], [2, 3]]


def test_mixed_graphml_with_a_default(read, links):
    survey = read(
        '<graphml><key id="k" for="edge" attr.name="pdr"><default>0.5</default></key>'
        '<graph edgedefault="directed">'
        '<edge source="a" target="b"/><edge source="b" target="c" directed="false"/></graph></graphml>'
    )
    assert links(survey) == {("a", "b"): 0.5, ("b", "c"): 0.5, ("c", "b"): 0.5}


def test_graphml_without_a_pdr_is_not_taken_on_trust(read, refusal):
    assert "every link is perfect" in read(graphml(nx.path_graph(3))).warnings[0]
    assert "'weight' was read as one" in read(graphml(nx.Graph([(1, 2, {"weight": 0.5})]))).warnings[0]
    assert "weight '40'" in refusal(graphml(nx.Graph([(1, 2, {"weight": 40})])))
    assert "line 7: pdr '1.5'" in refusal(graphml(nx.Graph([(1, 2, {"pdr": 1.5})])))


@pytest.mark.parametrize("place", ["<x>{}</x><y>0</y>", '<pos x="{}" y="0"/>'])
def test_the_unit_disk_medium(read, links, place):
    medium = (
        "UDGM<transmitting_range>50</transmitting_range>"
        "<success_ratio_tx>0.5</success_ratio_tx><success_ratio_rx>0.6</success_ratio_rx>"
    )
    motes = "".join(mote(name, place.format(x)) for name, x in enumerate([0, 25, 75]))
    survey = read(cooja(medium, f"<motetype>{motes}</motetype>" if "pos" in place else motes))
    assert links(survey) == pytest.approx(
        {("0", "1"): 0.45, ("1", "0"): 0.45, ("1", "2"): 0.3, ("2", "1"): 0.3}
    )
    assert survey.positions.shape == (3, 2)


def test_the_directed_graph_medium(read, refusal, links):
    medium = (
        "DirectedGraphMedium\n<edge><source>1</source><dest><radio>2</radio><ratio>0.75</ratio></dest></edge>"
    )
    assert links(read(cooja(medium, mote(1, "") + mote(2, "")))) == {("1", "2"): 0.75}
    assert "line 3: radio '2' is not one of the file's nodes" in refusal(cooja(medium, mote(1, "")))
    assert "line 2: the radio medium 'MRM'" in refusal(cooja("MRM", mote(1, "")))


@pytest.mark.parametrize("entity", ['"ha"', 'SYSTEM "absent.txt"'])
def test_entities_are_never_expanded(refusal, entity):
    assert "line 2: XML entities" in refusal(f"<!DOCTYPE g [\n<!ENTITY e {entity}>]><graphml>&e;</graphml>")


def test_other_xml_is_refused(refusal):
    assert "line 3: the XML is not well formed" in refusal("\n<graphml>\n</graph>")
    assert "begins with 'html'" in refusal("<html></html>")

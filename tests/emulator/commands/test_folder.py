"""A run's folder can be moved, and notices what has changed."""

import hashlib
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import emulator
from emulator.present.folders import studies
from emulator.results import inputs
from emulator.scenario.provenance import versions

LINKS = "src,dst,pdr\na,b,0.9\nb,a,0.8\nb,c,0.7\nc,b,0.9\n"
READINGS = "node,value\na,1\nb,2\nc,6\n"
QUICK = {"rounds": 20, "trials": 2, "weights.design": "max-degree"}


@pytest.fixture(autouse=True)
def without_figures(monkeypatch, tmp_path):
    monkeypatch.setattr(studies, "draw_report", lambda *_: None)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def keys(write):
    for folder in ("in", "in/one", "in/two"):
        Path(folder).mkdir()
    plugin = write("in/mine.py", "import protocols\nclass Mine(protocols.DoubleAck):\n    pass")
    return QUICK | {
        "network.links": write("in/one/data.csv", LINKS),
        "readings.file": write("in/two/data.csv", READINGS),
        "protocol.name": f"{plugin}:Mine",
    }


def names_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in Path(folder).rglob("*") if path.is_file())


def test_a_moved_folder_repeats_its_run_without_the_inputs(keys, write, tmp_path):
    keys["network.positions"] = write("in/data.csv", "node,x,y\na,0,0\nb,1,0\nc,2,1\n")
    emulator.optimize(keys, out="in/weights.csv")
    del keys["weights.design"]
    first = emulator.run(keys | {"weights.file": "in/weights.csv"}, out="out")
    shutil.rmtree("in")
    Path("out").rename("moved")
    assert str(tmp_path) not in Path("moved/scenario.toml").read_text()
    before = names_in("moved")
    for _ in range(2):
        again = emulator.run("moved/scenario.toml", out="moved")
        assert np.array_equal(again.errors, first.errors)
        assert again.summary()["warnings"] == first.summary()["warnings"]
        assert names_in("moved") == before
    record = json.loads(Path("moved/provenance.json").read_text())
    assert record["versions"]["numpy"] == np.__version__ and len(record["inputs"]) == 5
    for file in record["inputs"]:
        assert hashlib.sha256(Path("moved", file["path"]).read_bytes()).hexdigest() == file["sha256"]


def test_a_covariance_matrix_travels(keys, write):
    matrix = write("in/covariance.csv", "src_a,dst_a,src_b,dst_b,covariance\nb,a,b,c,0.1\n")
    first = emulator.run(keys | {"channel.correlation": "matrix", "channel.matrix": matrix}, out="out")
    assert not np.array_equal(first.errors, emulator.run(keys | {"channel.correlation": "none"}).errors)
    shutil.rmtree("in")
    Path("out").rename("moved")
    assert np.array_equal(emulator.run("moved/scenario.toml").errors, first.errors)


@pytest.mark.parametrize("named", ["in/estimate", "in/estimate/links.csv"])
def test_an_estimate_and_a_recording_travel_whole(named):
    emulator.sample({"network": {"kind": "ring", "nodes": 4, "pdr": 0.8}}, out="in/log.csv.gz")
    emulator.estimate("in/log.csv.gz", out="in/estimate")
    first = emulator.run(named, QUICK | {"channel.replay": "in/log.csv.gz"}, out="out")
    shutil.rmtree("in")
    again = emulator.run("out/scenario.toml")
    assert np.array_equal(again.errors, first.errors)
    assert again.summary()["channel"] == first.summary()["channel"]


def test_a_later_save_has_what_was_read(keys):
    result = emulator.run(keys)
    keys["readings.file"].write_text(READINGS.replace("6", "7"))
    keys["network.links"].unlink()
    result.save("out")
    assert np.array_equal(emulator.run("out/scenario.toml").final, result.final)


def test_an_edited_copy_and_other_versions_earn_warnings(keys, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(versions(), "numpy", "1.0")
        emulator.run(keys, out="out")
    Path("out/inputs/readings.file/data.csv").write_text(READINGS.replace("6", "7"))
    with pytest.warns(emulator.MotesimWarning) as caught:
        emulator.run("out/scenario.toml", out="out")
    assert "data.csv has changed" in str(caught[0].message) and "numpy 1.0" in str(caught[1].message)


def test_a_large_input_stays_where_it_is_and_is_checked(keys, monkeypatch):
    monkeypatch.setattr(inputs, "COPY_BYTES", 200)
    links = keys["network.links"]
    links.write_text(LINKS + "\n" * 200)
    with pytest.warns(emulator.MotesimWarning, match="was not copied"):
        emulator.run(keys, out="out")
    assert tomllib.loads(Path("out/scenario.toml").read_text())["network"]["links"] == str(links)
    links.write_text(LINKS)
    assert "has changed" in emulator.load("out/scenario.toml").warnings[0]
    links.rename("elsewhere.csv")
    with pytest.raises(emulator.InputError, match="too large to be copied"):
        emulator.run("out/scenario.toml")
    assert "has changed" in emulator.load("out/scenario.toml", {"network.links": "elsewhere.csv"}).warnings[0]


def test_another_run_removes_the_earlier_copies_and_nothing_else(keys):
    emulator.run(keys, out="out")
    manifest = json.loads(Path("out/.motesim.json").read_text())
    manifest["files"]["inputs/../../in/one/data.csv"] = hashlib.sha256(LINKS.encode()).hexdigest()
    Path("out/.motesim.json").write_text(json.dumps(manifest))
    emulator.run({"network": {"kind": "ring", "nodes": 4}} | QUICK, out="out")
    assert not Path("out/inputs").exists() and keys["network.links"].exists()


@pytest.mark.parametrize("place", ["walk/moves.dat", "../moves.dat"])
def test_a_side_file_travels_and_is_checked(write, place):
    Path("in/sim/walk").mkdir(parents=True)
    motes = "".join(
        f"<mote><interface_config>org.contikios.cooja.interfaces.Position<x>{x}</x><y>0</y></interface_config>"
        f"<interface_config>org.contikios.cooja.mspmote.interfaces.MspMoteID<id>{x}</id></interface_config></mote>"
        for x in (1, 2, 3)
    )
    write(f"in/sim/{place}", "0 0 12 0\n1 0 -6 0\n")
    simulation = write(
        "in/sim/net.csc",
        "<simconf><simulation><radiomedium>org.contikios.cooja.radiomediums.UDGM"
        f"<transmitting_range>10</transmitting_range></radiomedium>{motes}</simulation><plugin>Mobility"
        f"<plugin_config><positions>[CONFIG_DIR]/{place}</positions></plugin_config></plugin></simconf>",
    )
    first = emulator.run(simulation, QUICK, out="out")
    shutil.rmtree("in")
    assert np.array_equal(emulator.run("out/scenario.toml", out="out").errors, first.errors)
    assert not emulator.load("out/scenario.toml").warnings
    next(Path("out").rglob("moves.dat")).write_text("0 0 11 0\n")
    assert "moves.dat has changed" in emulator.load("out/scenario.toml").warnings[0]

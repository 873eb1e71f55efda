import json

from analysis.simulation.demos import DEMOS
from app import main


def test_a_simulated_signal_is_called_simulated(tmp_path, capsys):
    assert main(["attractor", str(DEMOS[0].write(tmp_path)), "--duration-s", "5", "--json"]) == 0
    assert "the signal is simulated" in json.loads(capsys.readouterr().out)["leads"][0]["warnings"]

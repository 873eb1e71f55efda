"""The service of compose.yaml, as Compose would give it to an engine."""

import re
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]
PORT = 8050
# A setting that is not listed here would be left out of the test without a word.
_KNOWN = (
    "build command environment ports volumes read_only tmpfs cap_drop security_opt init restart"
)


def read_service(variables):
    """With each ${NAME:-default} filled in from `variables`."""
    text = (ROOT / "compose.yaml").read_text()
    text = re.sub(r"\$\{(\w+):-([^}]*)\}", lambda m: variables.get(m[1]) or m[2], text)
    (service,) = yaml.safe_load(text)["services"].values()
    unknown = service.keys() - set(_KNOWN.split())
    assert not unknown, f"compose.yaml sets {unknown}, which this test does not pass on"
    return service


def shared_flags(service, data_volume):
    """The flags that `docker run` and `buildah run` both take."""
    volumes = [re.sub(r"^data:", lambda _: f"{data_volume}:", each) for each in service["volumes"]]
    return [
        *(f"--env={name}={value or ''}" for name, value in service["environment"].items()),
        *(f"--volume={volume}" for volume in volumes),
        *(f"--cap-drop={capability}" for capability in service["cap_drop"]),
    ]

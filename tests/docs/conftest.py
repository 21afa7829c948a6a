import os
import sys
from pathlib import Path

import pytest

from strikebook.client.defaults import BASE_PORT_VARIABLE
from strikebook.cluster.config import load_config
from strikebook.cluster.launch import start


@pytest.fixture(scope="package")
def default_cluster(tmp_path_factory):
    with start(load_config(), tmp_path_factory.mktemp("default")) as cluster:
        yield cluster


@pytest.fixture
def as_a_reader(default_cluster, tmp_path):
    """Arguments for a subprocess in which the default ports and the default folder are this cluster's."""
    (tmp_path / ".strikebook").symlink_to(default_cluster.layout.root)
    environment = {
        BASE_PORT_VARIABLE: str(default_cluster.spec.base_port),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    return {"cwd": tmp_path, "env": os.environ | environment, "text": True}

import os
import signal
import subprocess

from strikebook.cluster.running import Cluster
from tests.cluster.harness import CALL, STRIKEBOOK, assert_nothing_left, stopping


def test_up_in_the_foreground_fails_and_leaves_nothing_when_supervisord_dies(tmp_path):
    config, folder = tmp_path / "exchange.toml", tmp_path / "exchange"
    config.write_text(f'durability = "os"\n[classes.XYZ]\nseries = ["{CALL}"]\n')
    options = ["--config", config, "--dir", folder, "--base-port", "0", "--no-monitoring", "--foreground"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*STRIKEBOOK, "up", *options], **pipes) as up, stopping(folder):
        assert "is ready" in up.stdout.readline()
        os.kill(Cluster(folder).supervisord.call("getPID"), signal.SIGKILL)
        assert "supervisord ended" in up.communicate(timeout=90)[0]
        assert up.returncode == 2
        assert_nothing_left(folder)

"""Two machines, as network namespaces that are joined only to each other."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.driving import train_model
from support.graph import CREAMINO, wait_until

PROBE = Path(__file__).parents[1] / "support" / "probe.py"
ADDRESSES = {"chair": "10.77.0.1", "laptop": "10.77.0.2"}
# What a shell with ROS 2 has, rather than what the tests are confined by.
ORDINARY = ["env", "-u", "FASTDDS_DEFAULT_PROFILES_FILE", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]


class Machines:
    def __init__(self, graph):
        self.graph = graph
        self.names = {machine: f"creamino-{machine}-{os.getpid()}" for machine in ADDRESSES}

    def ip(self, machine, words):
        return subprocess.check_output(["ip", "-n", self.names[machine], *words.split()], text=True)

    def run(self, machine, *command, **environment):
        return self.graph.spawn("ip", "netns", "exec", self.names[machine], *ORDINARY, *command, **environment)

    def node(self, machine, name, *parameters, **environment):
        words = [word for parameter in parameters for word in ("-p", parameter)]
        return self.run(machine, CREAMINO, "run", name, "--ros-args", *words, **environment)

    def probe(self, machine, *roles, **environment):
        process = self.run(machine, sys.executable, PROBE, *roles, **environment)
        wait_until(lambda: "started" in process.output, "the probe")
        return lambda: [json.loads(line) for line in process.output.split("\n")[:-1] if line.startswith('{"speed"')]


@pytest.fixture
def machines(graph):
    pair = Machines(graph)
    with contextlib.ExitStack() as stack:
        for name in pair.names.values():
            if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", name], capture_output=True).returncode:
                (pytest.fail if os.environ.get("CI") else pytest.skip)("network namespaces need root and iproute2")
            stack.callback(subprocess.run, ["ip", "netns", "delete", name])
        pair.ip("chair", f"link add wire type veth peer name wire netns {pair.names['laptop']}")
        for machine, address in ADDRESSES.items():
            for words in (f"address add {address}/24 dev wire", "link set lo up", "link set wire up"):
                pair.ip(machine, words)
        # A link takes up to a second to run, and a node uses only those that ran when it started.
        wait_until(lambda: all("state UP" in pair.ip(machine, "link show wire") for machine in ADDRESSES), "the link")
        yield pair


def test_it_drives_across_two_machines_and_cutting_the_link_stops_it(machines, tmp_path):
    model = f"model:={train_model(tmp_path / 'model.npz')}"
    machines.node("chair", "amplifier", "device:=simulated", CREAMINO_NETWORK="1")
    actuator = machines.node("chair", "actuator", CREAMINO_NETWORK="1")
    machines.node("laptop", "filter", model, CREAMINO_NETWORK="1")
    machines.node("laptop", "classifier", model, "artefact_scale:=0", CREAMINO_NETWORK="1")
    velocities = machines.probe("chair", "arm")
    wait_until(lambda: any(v["speed"] > 0.2 for v in velocities()[-1:]), "the chair to move")
    machines.ip("laptop", "link set wire down")
    cut_s = time.time()
    wait_until(lambda: velocities()[-1]["time"] > cut_s + 1)
    assert {v["speed"] for v in velocities() if v["time"] > cut_s + 0.5} == {0}
    assert "no fresh command" in actuator.output


@pytest.mark.parametrize("network", ["", "1"], ids=["by default", "when asked"])
def test_a_node_on_another_machine_commands_it_only_when_the_network_is_asked_for(machines, network):
    machines.node("chair", "actuator", CREAMINO_NETWORK=network, ROS_STATIC_PEERS=ADDRESSES["laptop"])
    local = machines.probe("chair")
    wait_until(local, "an ordinary node on the same machine to hear the actuator")
    remote = machines.probe("laptop", "arm", "command", ROS_STATIC_PEERS=ADDRESSES["chair"])
    if network:
        wait_until(lambda: local()[-1]["speed"] > 0, "the remote node to drive")
    else:
        started_s = time.time()
        wait_until(lambda: local()[-1]["time"] > started_s + 7)  # two of Fast DDS's announcement periods
        assert not remote()
        assert {v["speed"] for v in local()} == {0}


def test_a_node_refuses_to_run_if_dds_does_not_take_the_loopback_profile(machines):
    actuator = machines.node("chair", "actuator", ROS_DISTRO="jazzy")  # so it gets the wrong version's profile
    assert actuator.wait(60) == 2
    assert "other machines could reach this node" in actuator.output

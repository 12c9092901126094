"""Computers on one switch, made of network namespaces that have no way out. It needs root."""

import json
import re
import subprocess
from pathlib import Path

FAKETIME = next(Path("/usr/lib").glob("*/faketime/libfaketimeMT.so.1"), None)


class Computer:
    """It has its own shared memory too, or DDS could pass the network by."""

    def __init__(self):
        script = "mount -t tmpfs none /dev/shm && ip link set lo up && echo ready && exec cat"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._holder = subprocess.Popen(
            ["unshare", "--net", "--mount", "sh", "-c", script], **pipes
        )
        assert self._holder.stdout.readline() == b"ready\n"
        self.pid = self._holder.pid
        self.prefix = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--wd=."]

    def run(self, script):
        command = [*self.prefix, "sh", "-ec", script]
        return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout

    def with_clock_ahead(self, seconds):
        """A prefix for commands. Namespaces share the time of day, so libfaketime shifts it."""
        settings = [f"LD_PRELOAD={FAKETIME}", f"FAKETIME={seconds:+}"]
        return [*self.prefix, "env", *settings]

    def traffic(self):
        """The bytes that it has received and sent, with all headers."""
        (link,) = json.loads(self.run("ip -json -stats link show eth0"))
        return link["stats64"]["rx"]["bytes"], link["stats64"]["tx"]["bytes"]

    def close(self):
        self._holder.communicate()


class Network:
    """Faults are between the computers. A command prefixed with ``listening`` hears them all."""

    def __init__(self, names):
        self.switch = Computer()
        self.listening = [*self.switch.prefix, "env", "ROS_AUTOMATIC_DISCOVERY_RANGE=SUBNET"]
        self.computers = {name: Computer() for name in names}
        self._ports = {name: f"port{index}" for index, name in enumerate(names)}
        self.switch.run("ip link add name eth0 type bridge mcast_snooping 0")
        for name, port in self._ports.items():
            pid = self.computers[name].pid
            self.switch.run(f"ip link add name {port} type veth peer name eth0 netns {pid}")
            self.switch.run(f"ip link set {port} master eth0 up")
        for number, computer in enumerate([self.switch, *self.computers.values()], 1):
            computer.run(f"ip address add 10.0.0.{number}/24 dev eth0; ip link set eth0 up")
            computer.run("ip route add 224.0.0.0/4 dev eth0")

    def lose(self, percent):
        self._filter("counter", f"numgen random mod 100 lt {percent} counter drop")

    def cut_off(self, name, sparing):
        """All but the process ``sparing``. A simulator stands for the world, which cameras see
        whatever becomes of the network."""
        sockets = self.computers[name].run("ss --udp --all --numeric --processes")
        ports = ", ".join(set(re.findall(rf":(\d+) .*pid={sparing},", sockets)))
        port = self._ports[name]
        self._filter(
            "ether type arp accept",
            f"iifname {port} udp sport {{ {ports} }} accept",
            f"oifname {port} udp dport {{ {ports} }} accept",
            f"iifname {port} drop",
            f"oifname {port} drop",
        )

    def share_lost(self):
        passed, dropped = re.findall(r"packets (\d+)", self.switch.run("nft list ruleset"))
        return int(dropped) / int(passed)

    def heal(self):
        self._filter()

    def close(self):
        for computer in [*self.computers.values(), self.switch]:
            computer.close()

    def _filter(self, *rules):
        chain = "\n".join(["type filter hook forward priority 0;", *rules])
        table = f"flush ruleset\ntable bridge faults {{ chain passing {{\n{chain}\n}}\n}}"
        command = [*self.switch.prefix, "nft", "--file", "-"]
        subprocess.run(command, input=table, text=True, check=True)

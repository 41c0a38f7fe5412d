"""`wayside doctor`, on made-up machines."""

import json
import re

import pytest

from harness.process import run
from harness.programs import WAYSIDE, WAYSIDED

PCI_DEVICE = "sys/bus/pci/devices/0000:3b:00.1"


@pytest.fixture
def machine(tmp_path):
    (tmp_path / "proc").mkdir()
    (tmp_path / "proc/meminfo").write_text(
        "MemAvailable: 2097152 kB\nHugePages_Total: 100\nHugePages_Free: 24\n"
        "Hugepagesize: 2048 kB\n")
    return tmp_path


def checks(result):
    return {check["check"]: check for check in json.loads(result.stdout)["checks"]}


def examine(machine, *arguments, **options):
    return checks(run(WAYSIDE, "doctor", "--json", "--root", machine, *arguments, **options))


def test_what_is_lacking_comes_with_its_command(machine):
    found = examine(machine)
    assert found["hugepages"]["cure"] == "sudo sysctl vm.nr_hugepages=372"
    assert found["af_xdp"]["cure"] == "sudo apt-get install librte-net-af-xdp23"
    assert found["memory"]["status"] == "ok"
    assert "$ sudo sysctl" in run(WAYSIDE, "doctor", "--root", machine).stdout


def test_pages_that_another_process_has_reserved_are_not_free(machine):
    with (machine / "proc/meminfo").open("a") as meminfo:
        meminfo.write("HugePages_Rsvd: 20\n")
    assert "and 4 are free" in examine(machine)["hugepages"]["finding"]


@pytest.mark.parametrize("memory", ["1M", "256M", "460M", "900M"])
def test_the_huge_pages_that_it_advises_are_enough_for_waysided(machine, memory):
    report = run(WAYSIDED, "net_null0", "net_null1", "--check", "--set", f"cache.memory={memory}")
    sizes_mib = re.search(r"memory: (\S+) MiB for objects and (\S+) MiB", report.stdout).groups()
    needed = sum(float(size) // 2 + 1 for size in sizes_mib)
    finding = examine(machine, "--memory", memory)["hugepages"]["finding"]
    assert needed <= int(re.match(r"about (\d+) are needed", finding)[1]) <= 1.05 * needed


def test_too_little_memory_is_a_problem(machine):
    assert examine(machine, "--memory", "4G", status=1)["memory"]["status"] == "problem"


def test_a_pci_card_needs_the_right_driver(machine):
    (machine / PCI_DEVICE).mkdir(parents=True)
    (machine / "sys/kernel/iommu_groups/0").mkdir(parents=True)
    driver = machine / PCI_DEVICE / "driver"
    driver.symlink_to("../../drivers/ixgbe")
    found = examine(machine, "3b:00.1", status=1)
    assert "--bind=vfio-pci 0000:3b:00.1" in found["3b:00.1"]["cure"]
    driver.unlink()
    driver.symlink_to("../../drivers/vfio-pci")
    assert examine(machine, "3b:00.1")["3b:00.1"]["status"] == "ok"


def test_interfaces_are_examined(network):
    host = network.host("machine")
    host.ip("link add one type veth peer name two")
    found = checks(host.wayside("doctor", "--json", "one", "three", status=1))
    assert found["one"]["cure"] == "sudo ip link set one up"
    assert found["three"]["status"] == "problem"
    assert found["af_packet"]["status"] == found["privileges"]["status"] == "ok"

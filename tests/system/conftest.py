"""Fixtures and options of the system tests; docs/testing.md shows their use."""

import os

import pytest

pytest.register_assert_rewrite("harness")

from harness import Network, remove_abandoned_namespaces  # noqa: E402

open_networks = []


def pytest_addoption(parser):
    parser.addoption("--full", action="store_true", help="also run the long tests")


def pytest_configure(config):
    config.addinivalue_line("markers", "full: a long test, run only with --full")
    if os.geteuid() != 0:
        raise pytest.UsageError("system tests make network namespaces: run them as root")
    remove_abandoned_namespaces()


def pytest_collection_modifyitems(config, items):
    if config.getoption("--full"):
        return
    long_tests = [item for item in items if item.get_closest_marker("full")]
    config.hook.pytest_deselected(items=long_tests)
    items[:] = [item for item in items if item not in long_tests]


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(call):
    report = (yield).get_result()
    if report.failed and call.when != "teardown":
        for network in open_networks:
            report.sections.extend(network.describe())


def managed_network():
    with Network() as network:
        open_networks.append(network)
        yield network
        open_networks.remove(network)


@pytest.fixture
def network():
    """An empty network, taken down after the test."""
    yield from managed_network()


@pytest.fixture(scope="module")
def module_network():
    """An empty network that the tests of one file share."""
    yield from managed_network()


@pytest.fixture
def bridge(network):
    """A client and an origin, with a running appliance between them."""
    return network.bridge()

"""What belongs to the whole process: thread limits, warning filters, the collector and memory."""

import gc
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
from helpers import easy
from threadpoolctl import threadpool_info

import nx_twist
from nx_twist.read import files
from nx_twist.runtime.memory import available_memory
from nx_twist.twist.clustering import kmeans


def blas_threads():
    return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]


def test_overlapping_calls_keep_and_then_restore_the_limit():
    graphs, seen = easy().graphs, []
    first_in, second_in, first_out = (threading.Event() for _ in range(3))

    def held_up(arrived, awaited):
        arrived.set()
        assert awaited.wait(30)
        seen.extend(blas_threads())
        yield from graphs

    def first():
        nx_twist.detect(held_up(first_in, second_in), write=False)
        first_out.set()

    def second():
        assert first_in.wait(30)
        nx_twist.detect(held_up(second_in, first_out), write=False)

    nx_twist.detect(graphs)
    before = blas_threads()
    with ThreadPoolExecutor(2) as pool:
        for call in [pool.submit(first), pool.submit(second)]:
            call.result()
    assert set(seen) == {1} and blas_threads() == before


def test_overlapping_reads_keep_and_then_restore_the_collector(write, monkeypatch):
    first_in, second_in, first_out = (threading.Event() for _ in range(3))
    turns, seen, read = (
        {"a": (first_in, second_in), "b": (second_in, first_out)},
        [],
        files.read_table,
    )

    def held_up(source, *arguments):
        arrived, awaited = turns[source.path.name]
        arrived.set()
        assert awaited.wait(30)
        seen.append(gc.isenabled())
        return read(source, *arguments)

    def first():
        nx_twist.read_layers(write("a", "a b\n"))
        first_out.set()

    def second():
        assert first_in.wait(30)
        nx_twist.read_layers(write("b", "a b\n"))

    monkeypatch.setattr(files, "read_table", held_up)
    with ThreadPoolExecutor(2) as pool:
        for call in [pool.submit(first), pool.submit(second)]:
            call.result()
    assert seen == [False, False] and gc.isenabled()


def test_libraries_stay_quiet_without_any_filter(tmp_path):
    graphs = {
        "\u6771\u4eac": nx.relabel_nodes(nx.barbell_graph(5, 0), {0: "\u5317"}),
        "b": nx.path_graph(range(1, 9)),
    }
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert len(set(kmeans(np.repeat(np.eye(2), 5, axis=0), 4, np.random.default_rng(0)))) == 2
        result = nx_twist.detect(graphs, ordered=True, progress=True)
        nx_twist.write_html(graphs, result, tmp_path / "a.html")
    assert "\u5317" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("groups", "file"),
    [
        ("0::/", "memory.max"),
        ("0::/job/step", "job/memory.max"),
        ("3:cpu:/\n2:memory:/docker/1f", "memory/memory.limit_in_bytes"),
        ("2:blkio,memory:/slurm/job", "memory/slurm/job/memory.limit_in_bytes"),
    ],
)
def test_the_limit_of_a_container_or_job_counts(write, tmp_path, groups, file):
    write("proc/self/cgroup", groups)
    write("sys/fs/cgroup/job/step/memory.max", "max\n")
    assert available_memory(tmp_path) > 10**8
    write(f"sys/fs/cgroup/{file}", "5000000\n")
    assert available_memory(tmp_path) == 5_000_000

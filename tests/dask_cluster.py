"""A real Dask scheduler and worker processes, on 127.0.0.1 alone and without dashboards."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder, protocol):
        self.folder, self.processes, self.workers = folder, [], []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--protocol", protocol, "--port", "0", "--scheduler-file", str(file))
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.1)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, environment=None):
        command = [sys.executable, "-m", "dask", *arguments, *LOCAL]
        with (self.folder / f"dask-{len(self.processes)}.log").open("w") as log:
            self.processes.append(
                subprocess.Popen(command, cwd=self.folder, stdout=log, stderr=log, env=os.environ | (environment or {}))
            )
        return self.processes[-1]

    def add_workers(self, count, environment=None):
        """Start one-thread workers, and wait until they have joined."""
        from distributed import Client

        options = ["--nthreads", "1", "--no-nanny", "--memory-limit", "10GB", "--local-directory", str(self.folder)]
        self.workers += [self._start("worker", self.address, *options, environment=environment) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(sum(worker.poll() is None for worker in self.workers), timeout=60)


@contextmanager
def running_cluster(folder, workers=2, protocol="tcp"):
    cluster = Cluster(folder, protocol)
    try:
        if workers:
            cluster.add_workers(workers)
        yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()

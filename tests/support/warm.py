"""The `tanteo` and `snakemake` commands, forked from a server that has imported the libraries.

Importing them is most of a small study's time. The DAG, the scripts and their separate processes
are the real ones. The first argument is the server's socket, and with no other this is the server.
"""

import atexit
import gc
import json
import os
import runpy
import socket
import sys
from importlib import import_module
from pathlib import Path
from select import select
from subprocess import CalledProcessError

ADDRESS = sys.argv[1]
COMMANDS = {"snakemake": "snakemake.cli", "tanteo": "tanteo.cli"}


def start(*command):
    """The pid, and then the exit code, of a fork with this process's folder and streams."""
    with socket.socket(socket.AF_UNIX) as server:
        server.connect(ADDRESS)
        socket.send_fds(server, [b" "], [1, 2])
        server.sendall(
            json.dumps([command, os.path.realpath("."), dict(os.environ)]).encode() + b"\n"
        )
        with server.makefile() as replies:
            yield int(replies.readline())
            yield int(replies.readline() or 1)


def execute_script(self, fname, edit=False):
    from snakemake.benchmark import benchmarked

    job = start(str(fname))
    with benchmarked(next(job), self.bench_record):
        code = next(job)
    if code:
        raise CalledProcessError(code, fname)


def become(client):
    """Runs what the client asks for. With no exit code in reply, the client takes it to be 1."""
    for own, given in enumerate(socket.recv_fds(client, 1, 2)[1], start=1):
        os.dup2(given, own)
        os.close(given)
    sys.argv, folder, environment = json.loads(client.makefile().readline())
    os.chdir(folder)
    os.environ.update(environment)
    client.sendall(b"%d\n" % os.getpid())
    code = 0
    try:
        if sys.argv[0] in COMMANDS:
            import_module(COMMANDS[sys.argv[0]]).main()
        else:
            runpy.run_path(sys.argv[0], run_name="__main__")
    except SystemExit as ending:
        code = ending.code or 0
        if isinstance(code, str):
            print(code, file=sys.stderr)
            code = 1
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    client.sendall(b"%d\n" % code)
    os._exit(0)


def preload():
    package = Path(import_module("tanteo").__file__).parent
    for path in package.rglob("*.py"):
        name = ".".join(path.relative_to(package.parent).with_suffix("").parts)
        if not path.stem.startswith("__"):
            import_module(name)
    for name in (*COMMANDS.values(), "rich.live"):
        import_module(name)
    # These import much more at their first call: xarray takes in Dask, which comes with PyPSA.
    import_module("numba").njit(lambda: 0)()
    xarray, stored = import_module("xarray"), Path(ADDRESS).with_suffix(".nc")
    xarray.Dataset(coords={"unit": ["A"]}).to_netcdf(stored)
    xarray.load_dataset(stored)
    plotly = import_module("plotly.graph_objects")
    plotly.Figure([plotly.Bar(), plotly.Scatter()]).to_json()


def serve():
    """Until its standard input closes."""
    gc.set_threshold(200_000)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as Snakemake sets it for a job
    preload()
    import_module("snakemake.script").PythonScript.execute_script = execute_script
    gc.freeze()
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(ADDRESS)
    listener.listen()
    print("ready", flush=True)
    forks = []
    while sys.stdin not in select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client:
            if not (pid := os.fork()):
                become(client)
        forks = [fork for fork in (*forks, pid) if not os.waitpid(fork, os.WNOHANG)[0]]


if __name__ == "__main__":
    if sys.argv[2:]:
        sys.exit(list(start(*sys.argv[2:]))[1])
    serve()

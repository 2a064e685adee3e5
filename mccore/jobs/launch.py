"""What the rules run: a job's arguments go in, and its exit status comes out.

If this Snakemake has a launcher (launcher.py), the job is handed to that, with this process's
streams, folder and environment. Otherwise this process becomes `python -m mccore.jobs`. It runs as
a script, and imports next to nothing, since its start is most of what a job costs.
"""

import _socket
import marshal
import os
import sys

ADDRESS = "MCCORE_LAUNCHER"  # the variable that names the launcher's socket
STARTED = b"+"


def _hand_over(address: str) -> "_socket.socket | None":
    """The connection, if the launcher has taken the job."""
    request = marshal.dumps((sys.argv[1:], os.getcwd(), dict(os.environ)))
    streams = b"".join(number.to_bytes(4, sys.byteorder) for number in (0, 1, 2))
    try:
        connection = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
        connection.connect(f"\0{address}")
        if peer_user(connection) != os.getuid():
            return None
        connection.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
        return connection if connection.recv(1) == STARTED else None
    except OSError:
        return None


def peer_user(connection: _socket.socket) -> int:
    """A socket without a file has no permissions, so both ends look at who the other is."""
    credentials = connection.getsockopt(_socket.SOL_SOCKET, _socket.SO_PEERCRED, 12)
    return int.from_bytes(credentials[4:8], sys.byteorder)


def main() -> int:
    try:
        if connection := ADDRESS in os.environ and _hand_over(os.environ[ADDRESS]):
            if status := connection.recv(1):
                return status[0]
            print("mccore: error: the job's process was killed", file=sys.stderr)
            return 1
    except KeyboardInterrupt:
        return 130
    # -P keeps a folder in the working directory from being imported as the package.
    return os.execv(sys.executable, [sys.executable, "-P", "-m", "mccore.jobs", *sys.argv[1:]])


if __name__ == "__main__":
    os._exit(main())

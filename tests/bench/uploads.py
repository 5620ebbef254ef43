"""sftp of small files into a drop box with log, beside a plain directory, through a real sshd."""

import os
import socket
import subprocess
import threading
import time

from common import Cost, configure, median_cost, ratio, sh, table, write
from jobs import ROUNDS, make_tree

FILES = 2000
SFTP = "sftp -q -P 2222 -i /root/key -o StrictHostKeyChecking=no -o LogLevel=ERROR -b /root/batch"


def keep_log(lines):
    log = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    log.bind("/dev/log")
    os.chmod("/dev/log", 0o666)

    def listen():
        while True:
            lines.append(log.recv(8192))

    threading.Thread(target=listen, daemon=True).start()


def start_sshd():
    configure("sshd", "inbox: /scratch/inbox drop-box log required\n")
    with open("/etc/pam.d/sshd", "a") as stack:
        stack.write("auth required pam_permit.so\naccount required pam_permit.so\n")
    sh(
        "ssh-keygen -q -t ed25519 -N '' -f /root/key; cp /root/key.pub /etc/ssh/keys; mkdir -p /run/sshd"
    )
    write(
        "/etc/ssh/sshd_config",
        "ListenAddress 127.0.0.1:2222\nUsePAM yes\nAuthorizedKeysFile /etc/ssh/keys\n"
        "Subsystem sftp internal-sftp\n",
    )
    sshd = subprocess.Popen(["/usr/sbin/sshd", "-D"])
    sh("until [ -s /run/sshd.pid ]; do sleep 0.1; done")
    return sshd


def machine_processor_time():
    """Seconds. The processes of an upload are nobody's children."""
    with open("/proc/stat") as file:
        user, nice, system, _idle, _iowait, irq, softirq = map(int, file.readline().split()[1:8])
    return (user + nice + system + irq + softirq) / os.sysconf("SC_CLK_TCK")


def upload(target, source):
    sh(f"install -d -o alice {source}")
    write("/root/batch", f"cd {target}\nput /scratch/upload/0/*\n")
    start, used = time.monotonic(), machine_processor_time()
    sh(f"{SFTP} alice@127.0.0.1")
    wall, processor = time.monotonic() - start, machine_processor_time() - used
    assert len(os.listdir(source)) == FILES
    sh(f"rm {source}/*")
    return Cost(wall * 1000, processor * 1000)


def uploads():
    lines: list[bytes] = []
    make_tree("/scratch/upload", 1, FILES)
    sh("install -d -o alice /scratch/inbox")
    keep_log(lines)
    sshd = start_sshd()
    targets = [("/scratch/plain", "/scratch/plain"), ("/run/assign/inbox", "/scratch/inbox")]
    rounds = []
    for number in range(ROUNDS + 1):
        costs = {target: upload(*target) for target in targets[:: 1 if number % 2 else -1]}
        rounds.append([costs[target] for target in targets])
    sshd.terminate()
    sshd.wait()
    os.remove("/dev/log")
    assert sum(b" op=close " in line for line in lines) == FILES * len(rounds)
    plain, ours = (median_cost(column) for column in zip(*rounds[1:], strict=True))
    heading = ["Job", "plain directory", "`drop-box log`", "Ratio"]
    table("Uploads", heading, [["sftp of 2,000 files", plain, ours, ratio(ours, plain)]])

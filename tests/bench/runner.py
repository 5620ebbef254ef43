"""In a login: run each command that comes as a line of JSON, and answer with what it cost."""

import json
import os
import resource
import subprocess
import sys
import time


def processor_time_of_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


print(flush=True)
for line in sys.stdin:
    directory, commands = json.loads(line)
    os.chdir(directory)
    with open(os.memfd_create("output"), "w+") as output:
        start, used = time.monotonic(), processor_time_of_children()
        for command in commands:
            subprocess.run(command.split(), check=True, stdout=output)
        cost = [time.monotonic() - start, processor_time_of_children() - used]
        output.seek(0)
        lines = output.read().splitlines()
    os.chdir("/")
    print(json.dumps([*cost, len(lines), lines[-1:]]), flush=True)

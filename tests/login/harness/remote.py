"""A peer for Machine.adopt, which kills it when the test ends, even if it waits for a lock."""

import os
import signal

from .peer import Peer


class Remote(Peer):
    def kill(self):
        os.kill(self.pid, signal.SIGKILL)

    def wait(self):
        os.waitpid(self.pid, 0)

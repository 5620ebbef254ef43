"""A process in a login that makes one call at a time, and keeps what it opens between them."""

import multiprocessing
import os
import traceback


class Peer:
    """Local functions cannot be sent, so those are given at the start and called by name."""

    def __init__(self, view, *functions, user=None):
        self._pipe, theirs = multiprocessing.Pipe()
        self.pid = os.fork()
        if self.pid == 0:
            try:
                view.enter(user or view.user)
                self._serve(theirs, {function.__name__: function for function in functions})
            finally:
                os._exit(0)
        theirs.close()

    @staticmethod
    def _serve(pipe, known):
        while request := pipe.recv():
            function, arguments = request
            try:
                pipe.send((True, known.get(function, function)(*arguments)))
            except Exception:
                pipe.send((False, traceback.format_exc()))

    def start(self, function, *arguments):
        self._pipe.send((function, arguments))

    def result(self):
        succeeded, value = self._pipe.recv()
        assert succeeded, value
        return value

    def call(self, function, *arguments):
        self.start(function, *arguments)
        return self.result()

    def close(self):
        if not self._pipe.closed:
            self._pipe.send(None)
            self._pipe.close()
            os.waitpid(self.pid, 0)

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if failure and not self._pipe.closed:
            os.kill(self.pid, 9)
        self.close()

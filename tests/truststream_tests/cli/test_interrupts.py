import subprocess
import sys

SCRIPT = """
import signal, time
from truststream.cli import main

class Connection:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

class Command:
    def main(self, *_, **__):
        Connection()
        time.sleep(20)

main.build = lambda only: Command()
main.main([])
"""


def test_ctrl_c_that_lands_in_a_finaliser_still_stops_the_command():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")

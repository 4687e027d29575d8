"""Python drops a KeyboardInterrupt that lands inside a `__del__`. This sends it again.

`main` installs the hook, so that Ctrl-C always stops a command.
"""

import os
import signal
import sys
import threading

_PAUSE = 0.05
"""Long enough to have left the `__del__`."""


def resend_lost_interrupt(unraisable: "sys.UnraisableHookArgs") -> None:
    """For `sys.unraisablehook`."""
    if issubclass(unraisable.exc_type, KeyboardInterrupt):
        timer = threading.Timer(_PAUSE, os.kill, (os.getpid(), signal.SIGINT))
        timer.daemon = True
        timer.start()
    else:
        sys.__unraisablehook__(unraisable)

"""A service's life: arguments, logs, signals, garbage collection and exit status."""

import argparse
import gc
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import Final, NoReturn

from strikebook.cluster.layout import Layout
from strikebook.errors import StrikebookError
from strikebook.transport.files import DiskFullError, RestartError

from .logs import log_as_json
from .service import Service

EXIT_RESTART: Final = 1
EXIT_NEEDS_OPERATOR: Final = 78  # supervisord does not restart after this one

# Young objects are collected in small, quick passes. A full pass visits every resting order, so it waits
# until millions more objects have been made than freed, which a steady market never does.
_GC_THRESHOLDS: Final = (10_000, 2, 100)
# How long the metrics thread may keep the loop waiting.
_THREAD_SWITCH_S: Final = 0.0005
_FULL_DISK_PAUSE_S: Final = 0.5  # so that restarts do not take a whole core
_log: Final = logging.getLogger(__name__)


def run(build: Callable[[Service], object]) -> NoReturn:
    parser = argparse.ArgumentParser(description="One process of a Strikebook exchange.")
    parser.add_argument("--dir", required=True, help="the exchange's data folder")
    parser.add_argument("--name", required=True, help="which of its processes this is")
    arguments = parser.parse_args()
    os.umask(0o077)
    log_as_json(arguments.name)
    status = EXIT_RESTART
    try:
        _serve(Service(Layout(arguments.dir), arguments.name), build)
        status = 0
    except RestartError as error:
        _log.error(str(error))
    except DiskFullError as error:
        _log.error(str(error))
        time.sleep(_FULL_DISK_PAUSE_S)
    except StrikebookError as error:
        _log.critical(str(error))
        status = EXIT_NEEDS_OPERATOR
    except Exception:
        _log.critical("stopped by a fault", exc_info=True)
    finally:
        # Everything that matters is on disk, and freeing a million orders one by one would delay a restart.
        os._exit(status)


def _serve(service: Service, build: Callable[[Service], object]) -> None:
    gc.disable()  # recovery makes many objects and no garbage
    build(service)
    gc.freeze()
    gc.set_threshold(*_GC_THRESHOLDS)
    gc.enable()
    sys.setswitchinterval(_THREAD_SWITCH_S)
    signal.set_wakeup_fd(service.loop.wake_fd, warn_on_full_buffer=False)
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: service.loop.stop())
    service.open()
    _log.info("started", extra={"pid": os.getpid()})
    service.loop.run()
    signal.set_wakeup_fd(-1)
    service.close()
    _log.info("stopped")

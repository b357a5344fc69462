"""What every part of the host uses: the logger, the error type, safe writing of files, and users' text."""

import logging

log = logging.getLogger("emgbit")  # for progress and warnings; its name is part of the public API

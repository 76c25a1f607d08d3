"""`python -m facetrack_ros` is the `facetrack` command."""

import sys

from facetrack_ros.cli.main import main

sys.exit(main())

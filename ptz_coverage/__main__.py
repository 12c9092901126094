import sys

from ptz_coverage.cli import main

sys.exit(main())

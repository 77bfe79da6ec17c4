import sys

from analytic.cli import main

sys.exit(main())

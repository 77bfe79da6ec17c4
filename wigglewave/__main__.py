import sys

from wigglewave.cli import main

sys.exit(main())

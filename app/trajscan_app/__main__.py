import sys

from trajscan_app.cli import main

sys.exit(main())

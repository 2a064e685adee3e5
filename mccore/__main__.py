import sys

from mccore.cli.main import main

sys.exit(main())

"""Opens the window from a checkout: python main.py [SCENARIO]"""

import sys

from uavirs_gui.app import main

if __name__ == "__main__":
    sys.exit(main())

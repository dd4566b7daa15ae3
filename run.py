"""Install QPMSI, if needed, and run it. Needs nothing but Python.

python run.py              open the dashboard
python run.py test         run the tests; further arguments go to pytest
python run.py select ...   any other qpmsi command
"""

# Even the oldest Python must be able to read this file, so that it can ask for a newer one.
import os
import sys

if sys.version_info < (3, 11):
    sys.exit(
        "QPMSI needs Python 3.11 or newer, and this is Python " + sys.version.split()[0] + ".\n"
        "Get it from https://www.python.org/downloads/ and start QPMSI again."
    )

HERE = os.path.dirname(os.path.realpath(__file__))

# Windows unpacks only the one file that is opened inside a zip.
if not os.path.isdir(os.path.join(HERE, "installer")):
    sys.exit(
        "The other files of QPMSI are not beside run.py. If it is in a zip file, unpack that first:\n"
        'right-click the zip file, choose "Extract All", and start QPMSI from the new folder.'
    )

sys.path.insert(0, HERE)
from installer.start import main

sys.exit(main(sys.argv[1:]))

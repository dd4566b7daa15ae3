#!/bin/sh
# Double-click this file to start QPMSI. It works on Linux too.

stay_open() {
    printf '\nPress Return to close this window. '
    read -r _
    exit "$1"
}

# A very new Python may lack some packages, so an older one goes first.
for python in python3.13 python3.12 python3.11 python3; do
    if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
        "$python" "$(dirname "$0")/run.py" "$@" || stay_open $?
        exit
    fi
done

echo 'QPMSI needs Python 3.11 or newer, and did not find it on this computer.'
echo
echo '  1. Go to https://www.python.org/downloads/ and download Python.'
echo '  2. Open the download, and install it.'
echo '  3. Double-click this file again.'
stay_open 1

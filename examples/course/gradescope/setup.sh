#!/bin/sh
# Gradescope runs this once, when it builds the image. It fails here if `imp` cannot run on it.
set -eu
chmod +x /autograder/source/imp
/autograder/source/imp --version

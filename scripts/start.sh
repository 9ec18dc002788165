#!/bin/sh
# "npm start" runs the demonstration. With more words it runs the command, in the folder where npm was called.
checkout=$(cd "${0%/*}/.." && pwd)
[ $# -gt 0 ] || exec node "$checkout/examples/demo.mjs"
cd "${INIT_CWD:-.}" && exec "$checkout/bin/ppriv" "$@"

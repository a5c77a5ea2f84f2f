# Inside the guest. Nothing here is root but this script.
export PATH=/tmp/run:/usr/bin:/bin
mkdir -m 777 /tmp/run
cd /tmp/run || exit
# The guest's clock leaps ahead while it waits for the host, so all that is read during a run is in memory before.
cp /tmp/node/node /tmp/work/bin/* .
cp -r /tmp/checkout/dist .
ln -s /tmp/checkout/node_modules .
chmod -R a+rX .
ldd node | grep -o '/[^ ]*' | xargs cat > /dev/null
RENDER=44
chgrp $RENDER /dev/dri/card* /dev/dri/render*
chmod 660 /dev/dri/card* /dev/dri/render*
USER="setpriv --reuid 1000 --regid 1000 --groups $RENDER"
USER_WITHOUT_GPU='setpriv --reuid 1000 --regid 1000 --clear-groups'

look() {
  ls -l "/proc/$proxy/fd" > "$run.$1.fds"
  cat "/proc/$proxy/task/"*/schedstat > "$run.$1.threads"
}

# run NAME FRAMES 'CLIENT...' PREFIX...
run() {
  run=$1 frames=$2 names=$3 clients=
  shift 3
  "$@" node dist/wlhax-proxy.js --upstream /tmp/run/upstream --listen "/tmp/run/socket-$run" \
    --record "$run.wlhax" --report "$run.json" > "$run.log" 2>&1 &
  proxy=$!
  until grep -q listening "$run.log"; do kill -0 $proxy && sleep 1 || return; done
  sleep 3
  look before
  for name in $names; do
    $USER client "socket-$run" "$name" "$frames" > "$run.$name.truth" &
    clients="$clients $!"
    sleep 0.3
  done
  sleep 1
  look during
  for name in $names; do
    until grep -q done "$run.$name.truth"; do kill -0 $clients && sleep 1 || return; done
  done
  sleep 3
  look after
  kill $clients
  sleep 1
  kill -TERM $proxy
  wait $proxy
}

$USER compositor upstream &
run main 205 'implicit-early implicit-late implicit-neglected implicit-churn explicit-early explicit-late
  explicit-neglected syncfile-late unfenced-neglected explicit-stuck' $USER
run old 45 'implicit-late explicit-late' $USER old-kernel
run short 45 'implicit-crowd explicit-late' prlimit --nofile=1024:1024 $USER_WITHOUT_GPU
rm dist/fence-thread.js
run broken 20 implicit-late $USER
cp main.* old.* short.* broken.* /tmp/work

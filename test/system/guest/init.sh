#!/bin/busybox sh
# The guest's first process. The host's files are its root, read-only; results go to /tmp/work.
/bin/busybox --install -s /bin
mount -t devtmpfs dev /dev
for module in /modules/*; do insmod "$module"; done
share() { mount -t 9p -o "trans=virtio,msize=512000,$3" "$1" "$2"; }
share host /host ro,cache=loose
mount -t proc proc /host/proc
mount -t sysfs sys /host/sys
mount -t devtmpfs dev /host/dev
mount -t tmpfs tmp /host/tmp
mkdir /host/tmp/checkout /host/tmp/node /host/tmp/work
share checkout /host/tmp/checkout ro,cache=loose
share node /host/tmp/node ro,cache=loose
share work /host/tmp/work rw
chroot /host /bin/sh /tmp/checkout/test/system/guest/runs.sh
poweroff -f

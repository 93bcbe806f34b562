#!/usr/bin/env bash
# Run a command against a one-node Slurm that exists only for that command.
#
#   with_slurm.sh [--accounting] [--set KEY=VALUE]... COMMAND [ARGUMENT]...
#
# `--set` adds a line to slurm.conf, or replaces the one with that key.
#
# Needs root and the packages that .ci/run lists. The cluster lives in namespaces of its own: it has
# no network but its loopback, sees none of the machine's Slurm or munge files, and the kernel ends
# all of its processes when the command does.
set -euo pipefail

if [[ -z ${SCRATCH_CLUSTER:-} ]]; then
    SCRATCH_CLUSTER=$(mktemp -d)
    export SCRATCH_CLUSTER
    trap 'rm -rf "$SCRATCH_CLUSTER"' EXIT
    chmod 755 "$SCRATCH_CLUSTER"
    unshare --net --uts --mount --pid --fork --kill-child --mount-proc bash "$0" "$@"
    exit
fi

home=$SCRATCH_CLUSTER
unset SLURM_CONF

launch() {
    "$@" </dev/null >"$home/$1.log" 2>&1 &
}

await() {
    for _ in $(seq 240); do
        "$@" &>/dev/null && return
        sleep 0.25
    done
    echo "gave up waiting for: $*" >&2
    tail -n 20 "$home"/*.log >&2
    exit 1
}

isolate() {
    hostname localhost
    ip link set dev lo up
    # With 127.0.0.1 alone, glibc holds that the machine has no IPv4 and resolves no name.
    ip address add 127.0.1.1/8 dev lo
    # Default paths, because a job step loses the variables that would name others.
    for folder in /etc/slurm /etc/munge /run/munge /var/lib/munge /var/log/munge; do
        mkdir -p "$folder"
        mount -t tmpfs -o mode=755 scratch "$folder"
    done
}

configure() {
    mkdir "$home/controller" "$home/node"
    printf '%s\n' \
        ClusterName=scratch SlurmctldHost=localhost SlurmUser=root \
        CommunicationParameters=NoInAddrAny,NoCtldInAddrAny \
        "StateSaveLocation=$home/controller" "SlurmctldPidFile=$home/slurmctld.pid" \
        "SlurmdSpoolDir=$home/node" "SlurmdPidFile=$home/slurmd.pid" \
        ProctrackType=proctrack/pgid MpiDefault=none MailProg=/bin/true \
        SelectType=select/cons_tres SelectTypeParameters=CR_CPU_Memory \
        MinJobAge=3600 SchedulerParameters=batch_sched_delay=0 SlurmdParameters=config_overrides \
        "NodeName=localhost CPUs=2 RealMemory=16000" \
        "PartitionName=short Nodes=localhost Default=YES" \
        "PartitionName=long Nodes=localhost" \
        >/etc/slurm/slurm.conf
}

start_accounting() {
    local database=(--no-defaults --user=root "--datadir=$home/database")
    mariadb-install-db "${database[@]}" >"$home/database.log" 2>&1
    # No passwords: nothing outside these namespaces can reach the port.
    launch mariadbd "${database[@]}" "--socket=$home/database/socket" --bind-address=127.0.0.1 \
        --skip-grant-tables
    await mariadb --no-defaults "--socket=$home/database/socket" --execute 'select 1'
    install -m 600 /dev/null /etc/slurm/slurmdbd.conf
    printf '%s\n' DbdHost=localhost CommunicationParameters=NoInAddrAny SlurmUser=root \
        "PidFile=$home/slurmdbd.pid" StorageType=accounting_storage/mysql StorageHost=127.0.0.1 \
        StorageUser=root >/etc/slurm/slurmdbd.conf
    printf '%s\n' AccountingStorageType=accounting_storage/slurmdbd \
        AccountingStorageHost=localhost >>/etc/slurm/slurm.conf
    launch slurmdbd -D
    await sacctmgr --immediate add cluster scratch
    sacctmgr --immediate --quiet add account winds
    sacctmgr --immediate --quiet add user root account=winds
}

node_is_idle() {
    sinfo --noheader --states=idle --format=%n | grep -q localhost
}

isolate
configure
mungekey
launch munged --foreground --force
await munge --no-input
if [[ $1 == --accounting ]]; then
    shift
    start_accounting
fi
while [[ $1 == --set ]]; do
    sed -i "/^${2%%=*}=/d" /etc/slurm/slurm.conf
    echo "$2" >>/etc/slurm/slurm.conf
    shift 2
done
launch slurmctld -D
launch slurmd -D
await node_is_idle
"$@"

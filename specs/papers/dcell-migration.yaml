# Virtual machines that migrate within and between the cells of a DCell with two hosts to a cell.
# After Tables 4 and 5 of Nguyen, Min and Choi, "Stochastic Reward Net-based Modeling Approach for
# Availability Quantification of Data Center Systems".
#
# As it stands this is the net that comes nearest to the published values. It counts a machine as up
# while both hosts of its cell are down; the scenario `literal` follows the text, and does not.
title: DCell with live migration
cost_per_minute: 16_000

params:
  n: 1                      # virtual machines in all
  near: 1                   # 1: repair a machine, or move it, only onto a working host
  wait_for_peer: 0          # 1: leave the cell only for a working host
  migrate_in_cell: 80 s
  migrate_between: 320 s
  switch_mttf: 1 year
  switch_mttr: 1 day
  host_mttf: 800 h
  host_mttr: 9.8 h
  vm_mttf: 120 days
  vm_mttr: 30 min

# Host `a` is in cell `c`, beside host `o`, and is linked to host `x` of another cell.
x-cell: &cell
  places: {switch$c: 1, switch_down$c: 0}
  terms:
    serves$c: switch$c and running$(c)0 + running$(c)1 > 0
  transitions:
    switch_fails$c: {from: switch$c, to: switch_down$c, mean: switch_mttf}
    switch_fixed$c: {from: switch_down$c, to: switch$c, mean: switch_mttr}

x-host: &host
  places: {host$a: 1, host_down$a: 0, running$a: $vms, failed$a: 0, arriving$a: 0}
  transitions:
    host_fails$a: {from: host$a, to: host_down$a, mean: host_mttf}
    host_fixed$a: {from: host_down$a, to: host$a, mean: host_mttr}
    vm_fails$a: {from: running$a, to: failed$a, mean: vm_mttf, servers: all}
    vm_fixed$a: {from: failed$a, to: running$a, mean: vm_mttr, servers: all, guard: host$a or not near}
    leave_host$a:
      {immediate: true, from: {running$a: running$a}, to: {arriving$o: running$a},
       guard: running$a and host_down$a and (host$o or not near)}
    arrive$a: {from: {arriving$a: arriving$a}, to: {running$a: arriving$a}, mean: migrate_in_cell, guard: arriving$a}

x-hosts: &hosts
  - &first {a: "00", c: 0, o: "01", x: "10", vms: ceil(n / 2)}
  - &second {a: "01", c: 0, o: "00", x: "20", vms: floor(n / 2)}
  - {a: "10", c: 1, o: "11", x: "00", vms: 0}
  - {a: "11", c: 1, o: "10", x: "21", vms: 0}
  - {a: "20", c: 2, o: "21", x: "01", vms: 0}
  - {a: "21", c: 2, o: "20", x: "11", vms: 0}

models:
  standalone:
    type: srn
    repeat:
      - {<<: *cell, for: {c: [0]}}
      - {<<: *host, for: [*first, *second]}
    up: serves0

  three_cells:
    type: srn
    repeat:
      - {<<: *cell, for: {c: [0, 1, 2]}}
      - {<<: *host, for: *hosts}
      - for: *hosts
        places: {leaving$a: 0}
        transitions:
          leave_cell$a:
            {immediate: true, from: {running$a: running$a}, to: {leaving$a: running$a},
             guard: running$a and switch_down$c}
          cross$a:
            {from: {leaving$a: leaving$a}, to: {running$x: leaving$a}, mean: migrate_between,
             guard: leaving$a and (host$x or not wait_for_peer)}
    up: serves0 or serves1 or serves2

top: [standalone, three_cells]

scenarios:
  literal: {near: 0, migrate_in_cell: 10 s}
  near_40: {migrate_between: 40 s, wait_for_peer: 1}

# Two virtualized hosts on one SAN, with software that ages and is rejuvenated by clocks.
# After Table 2 of Nguyen, Min and Choi, "Stochastic Reward Net-based Modeling Approach for
# Availability Quantification of Data Center Systems". As it stands this is case VII, with no clocks.
title: Virtualized server system
cost_per_minute: 16_000

params:
  vmm_clock_1: 0        # 1 if the first host's hypervisor is rejuvenated
  vmm_clock_2: 0
  vm_clock_1: 0         # 1 if its virtual machines are
  vm_clock_2: 0
  stages: 10
  hardware_mttf: 1 year
  hardware_mttr: 3 days
  vmm_mttf: 2654 h
  vmm_repair: 100 min
  vmm_aging: 2 months
  vmm_aged_mttf: 2 weeks
  vmm_aged_repair: 2 h
  vmm_reset: 1 min
  vmm_interval: 1 week
  vmm_rejuvenation: 2 min
  vm_mttf: 2893 h
  vm_repair: 30 min
  vm_aging: 1 month
  vm_aged_mttf: 1 week
  vm_aged_repair: 2 h
  vm_boot: 50 s
  vm_interval: 84 h
  vm_rejuvenation: 1 min

x-hypervisors: &hypervisors
  for: {i: [1, 2]}
  places:
    {host$i: 1, host_down$i: 0, vmm$i: 1, vmm_aged$i: 0, vmm_failed$i: 0, vmm_worn$i: 0, vmm_lost$i: 0,
     vmm_resting$i: 0, vmm_armed$i: 1, vmm_ticks$i: 0, vmm_expired$i: 0, vmm_due$i: 0}
  terms:
    vmm_runs$i: vmm$i + vmm_aged$i > 0
  transitions:
    host_fails$i: {from: host$i, to: host_down$i, mean: hardware_mttf}
    host_fixed$i: {from: host_down$i, to: host$i, mean: hardware_mttr}
    vmm_fails$i: {from: vmm$i, to: vmm_failed$i, mean: vmm_mttf}
    vmm_fixed$i: {from: vmm_failed$i, to: vmm$i, mean: vmm_repair}
    vmm_ages$i: {from: vmm$i, to: vmm_aged$i, mean: vmm_aging}
    vmm_wears_out$i: {from: vmm_aged$i, to: vmm_worn$i, mean: vmm_aged_mttf}
    vmm_recovers$i: {from: vmm_worn$i, to: vmm$i, mean: vmm_aged_repair}
    vmm_loses_host$i:
      {immediate: true, priority: 9, from: {vmm$i: vmm$i, vmm_aged$i: vmm_aged$i}, to: vmm_lost$i,
       guard: host_down$i and vmm_runs$i}
    vmm_resets$i: {from: vmm_lost$i, to: vmm$i, mean: vmm_reset, guard: host$i}
    vmm_tick$i:
      {to: vmm_ticks$i, mean: vmm_interval / stages, inhibit: {vmm_ticks$i: stages},
       guard: vmm_clock_$i and vmm_armed$i and vmm_runs$i}
    vmm_clock_expires$i:
      {immediate: true, priority: 8, from: {vmm_armed$i: 1, vmm_ticks$i: stages}, to: vmm_expired$i,
       guard: vmm_clock_$i}
    vmm_clock_restarts$i:
      {immediate: true, priority: 8, from: {vmm_ticks$i: vmm_ticks$i},
       guard: vmm_clock_$i and vmm_ticks$i and not vmm_runs$i}
    vmm_trigger$i:
      {immediate: true, priority: 8, from: vmm_expired$i, to: vmm_due$i, guard: vmm_clock_$i and vmm_runs$i}
    vmm_stops$i:
      {immediate: true, priority: 8, from: {vmm$i: vmm$i, vmm_aged$i: vmm_aged$i}, to: vmm_resting$i,
       guard: vmm_clock_$i and vmm_due$i and vmm_runs$i}
    vmm_rearms$i:
      {immediate: true, priority: 8, from: vmm_due$i, to: vmm_armed$i, guard: vmm_clock_$i and vmm_resting$i}
    vmm_restarts$i: {from: vmm_resting$i, to: vmm$i, mean: vmm_rejuvenation, guard: vmm_clock_$i}

x-machines: &machines
  for: {i: [1, 2]}
  places:
    {vm$i: 2, vm_aged$i: 0, vm_failed$i: 0, vm_worn$i: 0, vm_lost$i: 0, vm_stopped$i: 0, vm_resting$i: 0,
     vm_armed$i: 1, vm_ticks$i: 0, vm_expired$i: 0, vm_due$i: 0}
  terms:
    running$i: vm$i + vm_aged$i
    unstopped$i: running$i + vm_failed$i + vm_worn$i + vm_lost$i + vm_resting$i
    hosted$i: vmm_runs$i and san
  transitions:
    vm_fails$i: {from: vm$i, to: vm_failed$i, mean: vm_mttf, servers: all, guard: hosted$i}
    vm_fixed$i: {from: vm_failed$i, to: vm$i, mean: vm_repair, guard: hosted$i}
    vm_ages$i: {from: vm$i, to: vm_aged$i, mean: vm_aging, servers: all, guard: hosted$i}
    vm_wears_out$i: {from: vm_aged$i, to: vm_worn$i, mean: vm_aged_mttf, guard: hosted$i}
    vm_recovers$i: {from: vm_worn$i, to: vm$i, mean: vm_aged_repair, guard: hosted$i}
    vm_loses_san$i:
      immediate: true
      priority: 6
      from:
        {vm$i: vm$i, vm_aged$i: vm_aged$i, vm_failed$i: vm_failed$i, vm_worn$i: vm_worn$i,
         vm_lost$i: vm_lost$i, vm_resting$i: vm_resting$i}
      to: {vm_stopped$i: unstopped$i}
      guard: san_down and unstopped$i
    vm_loses_vmm$i:
      {immediate: true, priority: 5, from: {vm$i: vm$i, vm_aged$i: vm_aged$i}, to: {vm_lost$i: running$i},
       guard: running$i and not hosted$i}
    vm_resets$i: {from: vm_lost$i, to: vm$i, mean: vm_boot, servers: all, guard: hosted$i}
    vm_boots$i: {from: vm_stopped$i, to: vm$i, mean: vm_boot, servers: all, guard: hosted$i}
    vm_tick$i:
      {to: vm_ticks$i, mean: vm_interval / stages, inhibit: {vm_ticks$i: stages},
       guard: vm_clock_$i and vm_armed$i and running$i}
    vm_clock_expires$i:
      {immediate: true, priority: 4, from: {vm_armed$i: 1, vm_ticks$i: stages}, to: vm_expired$i,
       guard: vm_clock_$i}
    vm_clock_restarts$i:
      {immediate: true, priority: 4, from: {vm_ticks$i: vm_ticks$i},
       guard: vm_clock_$i and vm_ticks$i and not running$i}
    vm_trigger$i:
      {immediate: true, priority: 4, from: vm_expired$i, to: vm_due$i, guard: vm_clock_$i and running$i}
    vm_stops$i:
      {immediate: true, priority: 3, from: {vm$i: vm$i, vm_aged$i: vm_aged$i}, to: {vm_resting$i: running$i},
       guard: vm_clock_$i and vm_due$i and running$i}
    vm_rearms$i:
      {immediate: true, priority: 2, from: vm_due$i, to: vm_armed$i, guard: vm_clock_$i and vm_resting$i}
    vm_restarts$i: {from: vm_resting$i, to: vm$i, mean: vm_rejuvenation, guard: vm_clock_$i and hosted$i}

models:
  vmm:
    type: srn
    description: Up while either hypervisor runs
    repeat: [*hypervisors]
    up: vmm_runs1 or vmm_runs2

  vm:
    type: srn
    description: Up while any virtual machine runs
    places: {san: 1, san_down: 0}
    transitions:
      san_fails: {from: san, to: san_down, mean: hardware_mttf}
      san_fixed: {from: san_down, to: san, mean: hardware_mttr}
    repeat: [*hypervisors, *machines]
    up: running1 or running2

top: [vmm, vm]

scenarios:
  case1: {vmm_clock_1: 1, vmm_clock_2: 1, vm_clock_1: 1, vm_clock_2: 1}     # 9,121,184 states
  case2: {vmm_clock_2: 1, vm_clock_1: 1, vm_clock_2: 1}                     # 1,147,824
  case3: {vmm_clock_1: 1, vmm_clock_2: 1, vm_clock_2: 1}                    # 1,510,784
  case4: {vmm_clock_2: 1, vm_clock_2: 1}                                    # 308,264
  case5: {vm_clock_1: 1, vm_clock_2: 1}                                     # 144,464
  case6: {vmm_clock_1: 1, vmm_clock_2: 1}                                   # 250,784
  case7: {}                                                                 # 10,468

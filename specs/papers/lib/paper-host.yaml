# The nets of ../../lib/host.yaml, with the failure frequencies that the paper seems to have used.
# They leave out some ways to fail, and so overstate both mean times. Each is the reward `counted`
# of a net, and a component with the usual name carries the mean times that follow from it.
models:
  cpu_net:
    type: srn
    params: {units: 4, needed: 2, mttf: 1 year, summon: 8 h, repair: 2 h}
    places: {working: units, failed: 0, in_repair: 0}
    transitions:
      fail: {from: working, to: failed, mean: mttf, servers: all, guard: working >= needed}
      summon_crew: {from: failed, to: in_repair, mean: summon}
      fix: {from: in_repair, to: working, mean: repair}
    up: working >= needed
    rewards: {counted: (working == needed) / mttf}

  memory_net:
    type: srn
    params:
      units: 4
      needed: 2
      mttf: 90 days
      detect_minor: 30 min
      detect_major: 45 min
      repair_minor: 2 h
      repair_major: 3 h
    places: {working: units, failed: 0, minor: 0, major: 0}
    transitions:
      fail: {from: working, to: failed, mean: mttf, servers: all, guard: working >= needed}
      find_one: {from: failed, to: minor, mean: detect_minor, guard: failed < 2}
      find_several: {from: failed, to: major, mean: detect_major, guard: failed >= 2}
      fix_minor: {from: minor, to: working, mean: repair_minor}
      fix_major: {from: major, to: working, mean: repair_major}
    up: working >= needed
    rewards: {counted: (working == needed) / mttf}

  nic_net:
    use: memory_net
    params: {mttf: 30 days, detect_minor: 2 h, detect_major: 2.5 h, repair_minor: 20 min, repair_major: 45 min}

  power_net:
    use: memory_net
    params: {mttf: 30 days, detect_minor: 15 min, detect_major: 30 min, repair_minor: 30 min, repair_major: 45 min}

  cooling_net:
    use: memory_net
    params: {mttf: 21 days, detect_minor: 15 min, detect_major: 30 min, repair_minor: 45 min, repair_major: 50 min}

  hardware:
    type: fault_tree
    gates:
      down: {or: [cpu, memory, nic, power, cooling]}

  vmm_net:
    type: srn
    params:
      units: 2
      at_risk: units
      below_mttf: hardware.mttf_eq
      below_mttr: hardware.mttr_eq
      mttf: 2654 h
      detect: 30 min
      repair: 100 min
      aging: 30 days
      aged_mttf: 1 week
      aged_detect: 2 h
      aged_repair: 65 min
      rejuvenation: 15 min
      start: 15 min
      clock_stages: 10
      clock_stage: 1 week
    places:
      fresh: units
      aged: 0
      crashed: 0
      detected: 0
      worn_out: 0
      worn_detected: 0
      rejuvenating: 0
      ticks_left: clock_stages
      ticks_done: 0
      due: 0
      below_up: 1
      below_down: 0
    terms:
      running: fresh + aged
      present: running + crashed + detected + worn_out + worn_detected + rejuvenating
    transitions:
      crash: {from: fresh, to: crashed, mean: mttf, servers: at_risk}
      detect_crash: {from: crashed, to: detected, mean: detect}
      fix_crash: {from: detected, to: fresh, mean: repair}
      age: {from: fresh, to: aged, mean: aging}
      wear_out: {from: aged, to: worn_out, mean: aged_mttf, servers: at_risk}
      detect_wear: {from: worn_out, to: worn_detected, mean: aged_detect}
      fix_wear: {from: worn_detected, to: fresh, mean: aged_repair}
      tick: {from: ticks_left, to: ticks_done, mean: clock_stage, guard: running > 0}
      expire: {immediate: true, from: {ticks_done: clock_stages}, to: due, guard: running > 0}
      stop:
        immediate: true
        from: {fresh: fresh, aged: aged}
        to: {rejuvenating: running}
        guard: due and running > 0
      rewind: {immediate: true, from: due, to: {ticks_left: clock_stages}, guard: rejuvenating == units}
      restart: {from: rejuvenating, to: fresh, mean: rejuvenation}
      lose_below: {from: below_up, to: below_down, mean: below_mttf}
      regain_below: {from: below_down, to: below_up, mean: below_mttr}
      wipe:
        immediate: true
        from:
          fresh: fresh
          aged: aged
          crashed: crashed
          detected: detected
          worn_out: worn_out
          worn_detected: worn_detected
          rejuvenating: rejuvenating
        guard: below_down and present > 0
      boot: {to: fresh, mean: start, guard: below_up and present < units}
    up: running > 0
    rewards: {counted: (fresh == 1 and aged == 0) / mttf}

  vm_net:
    use: vmm_net
    params:
      units: 4
      at_risk: 1
      below_mttf: vmm.mttf_eq
      below_mttr: vmm.mttr_eq
      mttf: 2 days
      detect: 20 min
      repair: 30 min
      aging: 8 h
      aged_mttf: 3 h
      aged_detect: 45 min
      aged_repair: 2 h
      rejuvenation: 10 min
      start: 5 min
      clock_stage: 1 day

  app_net:
    type: srn
    params: {units: 4, needed: 2, mttf: 8 h, repair: 30 min, update_every: 3 days, update_takes: 20 min, start: 30 s}
    places: {running: units, crashed: 0, updating: 0, vm_up: 1, vm_down: 0}
    terms: {present: running + crashed + updating}
    transitions:
      crash: {from: running, to: crashed, mean: mttf, servers: all}
      fix: {from: crashed, to: running, mean: repair}
      begin_update: {from: running, to: updating, mean: update_every, servers: all}
      end_update: {from: updating, to: running, mean: update_takes}
      lose_vm: {from: vm_up, to: vm_down, mean: vm.mttf_eq}
      regain_vm: {from: vm_down, to: vm_up, mean: vm.mttr_eq}
      wipe:
        immediate: true
        from: {running: running, crashed: crashed, updating: updating}
        guard: vm_down and present > 0
      boot: {to: running, mean: start, guard: vm_up and present < units}
    up: running >= needed
    rewards: {counted: (running == needed) * (1 / mttf + 1 / update_every)}

  cpu: {mttf: cpu_net.availability / cpu_net.counted, mttr: cpu_net.unavailability / cpu_net.counted}
  memory: {mttf: memory_net.availability / memory_net.counted, mttr: memory_net.unavailability / memory_net.counted}
  nic: {mttf: nic_net.availability / nic_net.counted, mttr: nic_net.unavailability / nic_net.counted}
  power: {mttf: power_net.availability / power_net.counted, mttr: power_net.unavailability / power_net.counted}
  cooling: {mttf: cooling_net.availability / cooling_net.counted, mttr: cooling_net.unavailability / cooling_net.counted}
  vmm: {mttf: vmm_net.availability / vmm_net.counted, mttr: vmm_net.unavailability / vmm_net.counted}
  vm: {mttf: vm_net.availability / vm_net.counted, mttr: vm_net.unavailability / vm_net.counted}
  app: {mttf: app_net.availability / app_net.counted, mttr: app_net.unavailability / app_net.counted}

  host:
    type: fault_tree
    gates:
      down: {or: [cpu, memory, nic, power, cooling, vmm, vm, app]}

top: host

# The nets of ../../lib/switch.yaml. For the fabric, the paper seems to have counted one card of
# each kind as able to fail. That frequency is the reward `counted`, which gives its mean times.
models:
  chassis:
    type: srn
    params: {mttf: 396_510 h, mttr: 4 h}
    places: {in_service: 1, out_of_service: 0}
    transitions:
      leave: {from: in_service, to: out_of_service, mean: mttf}
      return: {from: out_of_service, to: in_service, mean: mttr}
    up: in_service

  upgrade: {use: chassis, description: Planned downtime, params: {mttf: 180 days, mttr: 20 min}}

  line_card_in:
    type: srn
    params: {hardware_mttf: 111_050 h, hardware_mttr: 2 h, software_mttf: 18_000 h, software_mttr: 20 min}
    places: {working: 1, broken: 0, hung: 0}
    transitions:
      break: {from: working, to: broken, mean: hardware_mttf}
      replace: {from: broken, to: working, mean: hardware_mttr}
      hang: {from: working, to: hung, mean: software_mttf}
      reload: {from: hung, to: working, mean: software_mttr}
    up: working

  line_card_out: {use: line_card_in, params: {hardware_mttf: 103_402 h}}

  fabric_net:
    type: srn
    params: {scheduler_mttf: 272_584 h, card_mttf: 422_115 h, mttr: 2 h}
    places: {schedulers: 2, schedulers_failed: 0, cards: 3, cards_failed: 0}
    transitions:
      scheduler_fails: {from: schedulers, to: schedulers_failed, mean: scheduler_mttf, servers: all}
      scheduler_fixed: {from: schedulers_failed, to: schedulers, mean: mttr}
      card_fails: {from: cards, to: cards_failed, mean: card_mttf, servers: all}
      card_fixed: {from: cards_failed, to: cards, mean: mttr}
    up: schedulers + cards >= 4
    rewards: {counted: (schedulers + cards == 4) * (1 / scheduler_mttf + 1 / card_mttf)}

  fabric: {mttf: fabric_net.availability / fabric_net.counted, mttr: fabric_net.unavailability / fabric_net.counted}

  route_processor:
    type: srn
    params: {mttf: 108_304 h, mttr: 2 h, switchover: 20 min, active_coverage: 90%, standby_coverage: 60%}
    places:
      normal: 1
      active_seen: 0
      active_unseen: 0
      on_standby: 0
      standby_seen: 0
      standby_unseen: 0
      both_failed: 0
      no_takeover: 0
    transitions:
      active_fails: {from: normal, to: active_seen, rate: active_coverage / mttf}
      active_fails_unseen: {from: normal, to: active_unseen, rate: (1 - active_coverage) / mttf}
      standby_fails: {from: normal, to: standby_seen, rate: standby_coverage / mttf}
      standby_fails_unseen: {from: normal, to: standby_unseen, rate: (1 - standby_coverage) / mttf}
      take_over: {from: active_seen, to: on_standby, mean: switchover}
      standby_fails_too: {from: on_standby, to: both_failed, mean: mttf}
      active_fails_too: {from: standby_seen, to: both_failed, mean: mttf}
      takeover_fails: {from: standby_unseen, to: no_takeover, mean: mttf}
    repeat:
      - for: {state: [active_unseen, on_standby, standby_seen, both_failed, no_takeover]}
        transitions:
          repair_$state: {from: $state, to: normal, mean: mttr}
    up: normal or active_seen or on_standby or standby_seen or standby_unseen

  operating_system:
    use: route_processor
    params: {mttf: 18_000 h, mttr: 20 min, active_coverage: 99.99%, standby_coverage: 99.99%}

  switch:
    type: fault_tree
    gates:
      down: {or: [upgrade, chassis, line_card_in, line_card_out, fabric, route_processor, operating_system]}

top: switch

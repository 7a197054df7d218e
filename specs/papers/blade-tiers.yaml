# The seven block diagrams of "Dependability and Sensitivity Analysis in Dense Data Centers Networks".
# As in the paper, each level enters the next as one exponential block, with the MTTF printed for it.
title: Blade servers and data center tiers

models:
  base_blade: {mttf: 220_000 h, mttr: 4 h}
  cpu: {mttf: 50_000 h, mttr: 4 h}
  memory: {mttf: 480_000 h, mttr: 4 h}
  disk: {mttf: 200_000 h, mttr: 4 h}
  fiber_card: {mttf: 260_000 h, mttr: 4 h}
  ethernet_card: {mttf: 1_240_000 h, mttr: 4 h}
  blade:
    type: rbd
    structure: {series: [base_blade, cpu, memory, disk, fiber_card, ethernet_card]}

  midplane: {mttf: 310_000 h, mttr: 4 h}
  software: {mttf: 17_520 h, mttr: 4 h}
  power_supply: {mttf: 670_000 h, mttr: 4 h}
  fiber_switch: {mttf: 320_000 h, mttr: 4 h}
  ethernet_switch: {mttf: 120_000 h, mttr: 4 h}
  blower: {mttf: 620_000 h, mttr: 4 h}
  blade_block: {mttf: 27_562 h, mttr: 4 h}
  chassis:
    type: rbd
    structure:
      series:
        - midplane
        - software
        - {at_least: 2, of: power_supply, copies: 4}
        - {parallel: fiber_switch, copies: 2}
        - {parallel: ethernet_switch, copies: 2}
        - {parallel: blower, copies: 2}
        - {at_least: 6, of: blade_block, copies: 14}

  chassis_block: {mttf: 12_634 h, mttr: 4 h}
  rack:
    type: rbd
    structure: {parallel: chassis_block, copies: 5}

  router: {mttf: 96_154 h, mttr: 8 h}
  switch: {mttf: 88_684 h, mttr: 8 h}
  qsfp: {mttf: 1_014_000 h, mttr: 4 h}
  sfp: {mttf: 980_200 h, mttr: 4 h}
  utp: {mttf: 240_000 h, mttr: 4 h}
  rack_block: {mttf: 28_849 h, mttr: 8 h}
  tier1:
    type: rbd
    structure:
      series:
        - router
        - qsfp
        - switch
        - {at_least: 9, of: utp, copies: 15}
        - {at_least: 9, of: rack_block, copies: 15}
  tier2:
    type: rbd
    structure:
      series:
        - router
        - {parallel: qsfp, copies: 2}
        - {parallel: switch, copies: 2}
        - {at_least: 21, of: sfp, copies: 30}
        - {at_least: 21, of: rack_block, copies: 30}
  tier3:
    type: rbd
    structure:
      series:
        - router
        - {at_least: 2, of: qsfp, copies: 3}
        - {at_least: 2, of: switch, copies: 3}
        - {at_least: 48, of: utp, copies: 60}
        - {at_least: 48, of: rack_block, copies: 60}
  tier4:
    type: rbd
    structure:
      series:
        - {parallel: router, copies: 2}
        - {at_least: 3, of: sfp, copies: 4}
        - {at_least: 3, of: switch, copies: 4}
        - {at_least: 108, of: sfp, copies: 120}
        - {at_least: 108, of: rack_block, copies: 120}

top: [blade, chassis, rack, tier1, tier2, tier3, tier4]

sla:
  tier1: {availability: 99.67%}
  tier2: {availability: 99.749%}
  tier3: {availability: 99.982%}
  tier4: {availability: 99.995%}

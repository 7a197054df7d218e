# Three lanes each have a UPS system of their own, and one reserve catches whichever fails first.
# All figures are placeholders.
title: Block-redundant power, with one catcher for three lanes

models:
  ups: {mttf: 100000 h, mttr: 8 h}
  board: {mttf: 100 years, mttr: 12 h}
  system: {type: rbd, structure: {series: [ups, board]}}
  catcher: {use: system, shared: true}
  transfer_switch: {mttf: 200 years, mttr: 4 h}

  # A transfer is unseen if it works. If it does not, someone has to make it by hand.
  lane:
    type: rbd
    structure:
      series:
        - {standby: [system, catcher], exclusive: true, coverage: 99%, recovery: 30 min}
        - transfer_switch
  hall: {type: rbd, structure: {series: lane, copies: 3}}

sla:
  hall: {tolerates: {failures: 1, except: ["*.transfer_switch"]}}

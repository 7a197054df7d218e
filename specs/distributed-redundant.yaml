# Four UPS systems carry the load of three. Each rack has two cords, to two different systems.
# All figures are placeholders.
title: Distributed-redundant power, four to make three

models:
  ups: {mttf: 100000 h, mttr: 8 h}
  board: {mttf: 100 years, mttr: 12 h}
  system: {type: rbd, structure: {series: [ups, board]}}

  # Every pair of systems shares some racks, so any two that are down drop load.
  hall: {type: rbd, structure: {at_least: 3, of: system, copies: 4}}

sla:
  hall: {tolerates: 1, maintainable: true}

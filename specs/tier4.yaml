# The one-line diagram of a hall in the style of Tier IV: two whole systems, so that no one failure
# and no work on one part drops the load. It is an example, and no claim of certification.
# Sourced (US Army TM 5-698-1): the std parts, the utility's outages and the generators' repair.
# All other figures are placeholders. The two utility feeds fail independently, and a transfer
# between the sides takes no time and never fails.
#
#       utility, generators         utility, generators
#          transformer_a               transformer_b
#             main_a                      main_b
#             bus_a ---- tie_a - tie_b ---- bus_b
#             |   \                       /   |
#           ups_a  plant_a - cooling - plant_b  ups_b
#           pdu_a ---------- it ------------- pdu_b
title: A fault-tolerant hall
cost_per_minute: 9000

params:
  it_load: {value: 1000, range: [500, 1500], kind: count, description: In kW}
  cooling_load: {value: 400, kind: count, description: What the cooling draws in kW}

models:
  supply:
    use: std.backed_up_power
    params:
      outage_rate: 1.956/year
      outage_time: 1.32 h
      generators: 2
      needed: 2
      fails_to_start: 1%
      mttf: 1000 h          # while running
      mttr: 18.28 h
  ups: {mttf: 100000 h, mttr: 8 h}
  pdu: {mttf: 50 years, mttr: 6 h}
  epo: {mttf: 50 years, mttr: 2 h, description: The emergency power off of one side}

  # Each side has a cooling plant with its own loop of pipe.
  chillers: {use: std.pool, params: {units: 2, needed: 2, mttf: 4 years, mttr: 1 day, crews: 1}}
  air_units: {use: std.pool, params: {units: 6, needed: 5, mttf: 5 years, mttr: 8 h}}
  pipe: {mttf: 100 years, mttr: 12 h}
  plant: {type: rbd, structure: {series: [chillers, pipe, air_units]}}

  # Up while both loads get all their power.
  hall:
    type: graph
    directed: true
    nodes:
      supply_a: supply
      supply_b: supply
      transformer_a: std.transformer
      transformer_b: std.transformer
      main_a: std.breaker
      main_b: std.breaker
      bus_a: std.switchgear
      bus_b: std.switchgear
      tie_a: std.open_breaker
      tie_b: std.open_breaker
      ups_a: ups
      ups_b: ups
      pdu_a: pdu
      pdu_b: pdu
      plant_a: plant
      plant_b: plant
    edges:
      - [supply_a, transformer_a]
      - [transformer_a, main_a]
      - [main_a, bus_a]
      - [bus_a, ups_a]
      - [ups_a, pdu_a]
      - [pdu_a, it]
      - [bus_a, plant_a]
      - [plant_a, cooling]

      - [supply_b, transformer_b]
      - [transformer_b, main_b]
      - [main_b, bus_b]
      - [bus_b, ups_b]
      - [ups_b, pdu_b]
      - [pdu_b, it]
      - [bus_b, plant_b]
      - [plant_b, cooling]

      - {from: bus_a, to: tie_a, directed: false}
      - {from: tie_a, to: tie_b, directed: false}
      - {from: tie_b, to: bus_b, directed: false}
    risks:
      epo_a: {model: epo, takes_down: ups_a}
      epo_b: {model: epo, takes_down: ups_b}
    source: [supply_a, supply_b]
    target: [it, cooling]
    capacity:
      transformer_a: 2500
      transformer_b: 2500
      ups_a: 1200
      ups_b: 1200
      plant_a: 500
      plant_b: 500
      it: it_load
      cooling: cooling_load
    demand: it_load + cooling_load

sla:
  hall:
    availability: 99.999%
    tolerates: 1
    maintainable:
      # A tie has two breakers so that work on one needs only its own bus dead.
      isolation:
        tie_a: [bus_a, tie_b]
        tie_b: [bus_b, tie_a]
        main_a: [transformer_a, bus_a]
        main_b: [transformer_b, bus_b]
        transformer_a: [main_a]
        transformer_b: [main_b]

# In each of these a load outgrows one side, which misses all three targets.
scenarios:
  load_growth: {it_load: 1300}
  hot_summer: {cooling_load: 600}

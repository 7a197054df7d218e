# The one-line diagram of a hall in the style of Tier III: any part can be taken out for work, but
# two faults still drop the load. It is an example, and no claim of certification.
# Sourced (US Army TM 5-698-1): the std parts, the utility's outages and the generators' repair.
# All other figures are placeholders. A transfer between the sides takes no time and never fails.
#
#                 utility, N+1 generators
#                  |                   |
#            transformer_a       transformer_b
#               main_a              main_b
#               bus_a - tie_a - tie_b - bus_b
#               |   \               /   |
#             ups_a   N+1 chillers    ups_b
#               |     N+1 air units     |
#             pdu_a ------ it ------- pdu_b
title: A concurrently maintainable hall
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
      generators: 3
      needed: 2
      fails_to_start: 1%
      mttf: 1000 h          # while running
      mttr: 18.28 h
  ups: {mttf: 100000 h, mttr: 8 h}
  pdu: {mttf: 50 years, mttr: 6 h}
  chillers: {use: std.pool, params: {units: 3, needed: 2, mttf: 4 years, mttr: 1 day, crews: 1}}
  air_units: {use: std.pool, params: {units: 6, needed: 5, mttf: 5 years, mttr: 8 h}}

  # Up while both loads get all their power.
  hall:
    type: graph
    directed: true
    nodes:
      supply: supply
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
      chillers: chillers
      air_units: air_units
    edges:
      - [supply, transformer_a]
      - [transformer_a, main_a]
      - [main_a, bus_a]
      - [bus_a, ups_a]
      - [ups_a, pdu_a]
      - [pdu_a, it]

      - [supply, transformer_b]
      - [transformer_b, main_b]
      - [main_b, bus_b]
      - [bus_b, ups_b]
      - [ups_b, pdu_b]
      - [pdu_b, it]

      - {from: bus_a, to: tie_a, directed: false}
      - {from: tie_a, to: tie_b, directed: false}
      - {from: tie_b, to: bus_b, directed: false}

      - [bus_a, chillers]
      - [bus_b, chillers]
      - [chillers, air_units]
      - [air_units, cooling]
    risks:
      epo: {model: {mttf: 50 years, mttr: 2 h}, takes_down: [ups_a, ups_b]}  # Emergency power off
      pipe_burst: {model: {mttf: 100 years, mttr: 12 h}, takes_down: air_units}
    source: supply
    target: [it, cooling]
    capacity:
      transformer_a: 2500
      transformer_b: 2500
      ups_a: 1200
      ups_b: 1200
      it: it_load
      cooling: cooling_load
    demand: it_load + cooling_load

sla:
  hall:
    availability: 99.99%
    maintainable:
      # A tie has two breakers so that work on one needs only its own bus dead.
      isolation:
        tie_a: [bus_a, tie_b]
        tie_b: [bus_b, tie_a]
        main_a: [transformer_a, bus_a]
        main_b: [transformer_b, bus_b]
        transformer_a: [main_a]
        transformer_b: [main_b]
      # These are accidents, not work: the circuit has a bypass, and the loop has valves.
      except: [epo, pipe_burst]
    # tolerates: 1          # Missed, for those two.

# Each of these misses `maintainable`.
scenarios:
  load_growth: {it_load: 1300}
  no_spare_chiller: {chillers.units: 2}

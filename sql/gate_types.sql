-- The records that matching and rewriting pass to each other.

-- `before` and `after` are its neighbours on each of `wires`. `versions` are the rows as they were matched.
CREATE TYPE gate_match AS (
    gates bigint[], versions tid[], wires integer[], before bigint[], after bigint[], hub bigint, slots gate_angle[]
);

-- One gate of a pattern. It has links[i] on wire link_wires[i] from the gate of visit link_visits[i].
CREATE TYPE gate_visit AS (
    kinds text[], wires integer[], negated integer[], orders integer[][], has_angles boolean,
    link_visits integer[], link_wires integer[], links text[]
);

-- `firsts` and `lasts` are, for each wire, the visits to its first and last gate.
CREATE TYPE gate_pattern AS (
    visits gate_visit[], firsts integer[], lasts integer[], hub integer, convex boolean, checks gate_sum[]
);

-- One gate of a replacement. `wires` and `negated` index the match's wires. `prev` and `next` index its ends:
-- the neighbours before it, those after it, and then the new gates.
CREATE TYPE gate_part AS (
    kind text, wires integer[], prev integer[], next integer[], angles gate_sum[], respelled boolean,
    negated integer[], clbit integer, condition integer[], selector integer[]
);

-- On each wire, `entries` is the end that comes to follow the neighbour before, and `exits` the one that comes
-- to precede the neighbour after. `touched` are the ends at which there may be a new match.
CREATE TYPE gate_replacement AS (
    rule text, parts gate_part[], entries integer[], exits integer[], touched integer[], phase gate_sum
);

CREATE TYPE gate_outcome AS (rewrites integer, touched bigint[], postponed bigint[]);

-- Match number n is locked, and its replacement goes between these positions.
CREATE TYPE gate_claim AS (n integer, low bigint, high bigint);

-- Exact angle arithmetic for rules, as in circuits/engine/rewrite/arithmetic.py.

-- The constant plus slots[i] * nums[i] / dens[i], modulo a period in half turns. Period 0 copies an angle.
CREATE TYPE gate_sum AS (slots integer[], nums numeric[], dens numeric[], constant gate_angle, period integer);

-- t, tdg, s, sdg and z are p gates with names of their own.
CREATE FUNCTION gate_angles(kind text, angles gate_angle[]) RETURNS gate_angle[] LANGUAGE sql IMMUTABLE
RETURN CASE kind
    WHEN 't' THEN '{"(1,4,0)"}' WHEN 'tdg' THEN '{"(-1,4,0)"}'
    WHEN 's' THEN '{"(1,2,0)"}' WHEN 'sdg' THEN '{"(-1,2,0)"}'
    WHEN 'z' THEN '{"(1,1,0)"}' ELSE angles
END;

CREATE FUNCTION gate_phase_name(angle gate_angle) RETURNS text LANGUAGE sql IMMUTABLE
RETURN CASE WHEN (angle).radians <> 0 OR (angle).den NOT IN (1, 2, 4) THEN 'p'
    ELSE ('{p,t,s,p,z,p,sdg,tdg}'::text[])[1 + ((div((angle).num * 4, (angle).den) % 8)::integer & 7)]
END;

-- Radians that are a multiple of pi but for rounding become exact, as they do when a file is read.
CREATE FUNCTION gate_snapped(angle gate_angle) RETURNS gate_angle LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    scaled float8 := abs(angle.radians) / pi();
    den numeric := 1;
BEGIN
    IF scaled <= 2::float8 ^ -51 OR scaled >= 1023.5 THEN
        RETURN angle;
    END IF;
    WHILE scaled < 512 LOOP
        scaled := scaled * 2;
        den := den * 2;
    END LOOP;
    IF abs(scaled - round(scaled)) > 5e-15 * scaled THEN
        RETURN angle;
    END IF;
    RETURN (angle.num * den + (sign(angle.radians) * round(scaled))::numeric * angle.den, angle.den * den, 0::float8);
END $$;

-- A large float would swallow the digits of what is added to it, so whole periods of 4 pi go first.
CREATE FUNCTION gate_reduced(radians float8) RETURNS float8 LANGUAGE sql IMMUTABLE
RETURN CASE WHEN abs(radians) <= 1024 * pi() THEN radians ELSE 2 * atan2(sin(radians / 2), cos(radians / 2)) END;

CREATE FUNCTION gate_value(formula gate_sum, slots gate_angle[]) RETURNS gate_angle LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    total gate_angle := formula.constant;
    term gate_angle;
    radians float8 := 0;
    half numeric;
    shared numeric;
BEGIN
    IF formula.period = 0 THEN
        RETURN coalesce(slots[formula.slots[1]], total);
    END IF;
    FOR i IN 1 .. cardinality(formula.slots) LOOP
        term := slots[formula.slots[i]];
        total.num := total.num * term.den * formula.dens[i] + term.num * formula.nums[i] * total.den;
        total.den := total.den * term.den * formula.dens[i];
        IF term.radians <> 0 THEN
            radians := radians + gate_reduced(term.radians / formula.dens[i]::float8) * formula.nums[i]::float8;
        END IF;
    END LOOP;
    total.radians := radians + gate_reduced(total.radians);
    IF total.radians <> 0 THEN
        total := gate_snapped(total);
    END IF;
    half := formula.period / 2 * total.den;
    total.num := half - ((half - total.num) % (2 * half) + 2 * half) % (2 * half);
    shared := gcd(total.num, total.den);
    RETURN (div(total.num, shared), div(total.den, shared), total.radians);
END $$;

CREATE FUNCTION gate_values(formulas gate_sum[], slots gate_angle[]) RETURNS gate_angle[]
LANGUAGE plpgsql IMMUTABLE STRICT AS $$
DECLARE
    results gate_angle[];
BEGIN
    FOR i IN 1 .. cardinality(formulas) LOOP
        results[i] := gate_value(formulas[i], slots);
    END LOOP;
    RETURN results;
END $$;

CREATE FUNCTION gate_add_phases(one gate_angle, other gate_angle) RETURNS gate_angle LANGUAGE sql IMMUTABLE STRICT
RETURN gate_value(ROW('{1}', '{1}', '{1}', one, 2)::gate_sum, ARRAY[other]);

CREATE AGGREGATE gate_total_phase(gate_angle) (SFUNC = gate_add_phases, STYPE = gate_angle, INITCOND = '(0,1,0)');

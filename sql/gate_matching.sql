-- Finding the matches of any rule. A rule arrives as a plan in JSON: see circuits/store/gate_table/plans.py.

-- What follows the given gates, as far as a position.
CREATE OR REPLACE FUNCTION gate_followers(starts bigint[], bound bigint) RETURNS TABLE (gate_id bigint, version tid, place bigint)
LANGUAGE plpgsql STABLE SET enable_nestloop = on SET enable_hashjoin = off AS $$
BEGIN
    RETURN QUERY
    WITH RECURSIVE reached AS (
        SELECT id, ctid, position, next FROM gate WHERE id = ANY (starts) AND position <= bound
        UNION
        SELECT gate.id, gate.ctid, gate.position, gate.next
        FROM reached JOIN gate ON gate.id = ANY (reached.next) WHERE gate.position <= bound
    )
    SELECT id, ctid, position FROM reached;
END $$;

-- Whether a path leaves a match and comes back. Positions rise along it, which bounds the search.
CREATE OR REPLACE FUNCTION gate_is_run_through(before bigint[], after bigint[]) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN EXISTS (
        SELECT FROM gate_followers(after, (SELECT max(position) FROM gate WHERE id = ANY (before)))
        WHERE gate_id = ANY (before)
    );
END $$;

-- The subquery g<number>, with the columns wire<w>, prev<w> and next<w> for each wire w of its gate.
CREATE OR REPLACE FUNCTION gate_visit_query(visit gate_visit, number integer) RETURNS text LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    symmetric_gate boolean := array_length(visit.orders, 1) > 1;
    places text[];
    columns text := 'id, gate.ctid AS version, position, gate_angles(kind, angles) AS slots';
    -- The sum keeps the horizon out of the index's keys, which are worked over anew for each row that is looked up.
    tests text := format('kind = ANY (%L) AND condition IS NULL AND id + 0 < $2', visit.kinds);
BEGIN
    FOR i IN 1 .. cardinality(visit.wires) LOOP
        places[visit.wires[i]] := CASE WHEN symmetric_gate THEN format('(%L::int[])[o][%s]', visit.orders, i) ELSE i::text END;
        columns := columns || format(
            ', wires[%1$s] AS wire%2$s, prev[%1$s] AS prev%2$s, next[%1$s] AS next%2$s',
            places[visit.wires[i]], visit.wires[i]
        );
        IF visit.negated IS NOT NULL THEN
            tests := tests || format(
                ' AND cardinality(wires) = %s AND coalesce(wires[%s] = ANY (negated), false) = %L',
                cardinality(visit.wires), places[visit.wires[i]], visit.wires[i] = ANY (visit.negated)
            );
        END IF;
    END LOOP;
    FOR i IN 1 .. cardinality(visit.links) LOOP
        tests := tests || format(
            ' AND id = g%1$s.%2$I AND wires[%3$s] = g%1$s.wire%4$s',
            visit.link_visits[i], visit.links[i] || visit.link_wires[i], places[visit.link_wires[i]], visit.link_wires[i]
        );
    END LOOP;
    -- OFFSET 0 holds the planner to the order of the visits.
    RETURN format(
        'LATERAL (SELECT %s%s FROM gate %s WHERE %s %s OFFSET 0) g%s',
        columns,
        CASE WHEN symmetric_gate THEN ', o' END,
        CASE WHEN symmetric_gate THEN format(', generate_series(1, %s) o', array_length(visit.orders, 1)) END,
        tests,
        CASE WHEN number = 1 THEN 'AND id = ANY ((SELECT $1)::bigint[])' END,
        number
    );
END $$;

-- The matches whose first visit is to one of the candidates, among the gates with ids below the horizon.
-- They come in the circuit's order.
CREATE OR REPLACE FUNCTION gate_matches(pattern gate_pattern, candidates bigint[], horizon bigint) RETURNS gate_match[]
LANGUAGE plpgsql STABLE SET enable_nestloop = on SET enable_hashjoin = off AS $$
DECLARE
    visits record;
    ends record;
    tests text[];
    matches gate_match[];
BEGIN
    SELECT string_agg(gate_visit_query(visit, n), ', ' ORDER BY n) AS sources,
        string_agg(format('g%s.id', n), ', ' ORDER BY n) AS gates,
        string_agg(format('g%s.version', n), ', ' ORDER BY n) AS versions,
        string_agg(format(' || g%s.slots', n), '' ORDER BY n) FILTER (WHERE (visit).has_angles) AS slots,
        string_agg(format(', g%s.o', n), '' ORDER BY n) FILTER (WHERE array_length((visit).orders, 1) > 1) AS orders
    INTO visits FROM generate_subscripts(pattern.visits, 1) n, LATERAL (SELECT pattern.visits[n] AS visit) v;
    SELECT array_agg(format('g%s.wire%s', pattern.firsts[w], w) ORDER BY w) AS wires,
        format('ARRAY[%s]', string_agg(format('g%s.prev%s', pattern.firsts[w], w), ', ' ORDER BY w)) AS before,
        format('ARRAY[%s]', string_agg(format('g%s.next%s', pattern.lasts[w], w), ', ' ORDER BY w)) AS after
    INTO ends FROM generate_subscripts(pattern.firsts, 1) w;
    visits.slots := concat('''{}''::gate_angle[]', visits.slots);
    tests := ARRAY['true']
        || ARRAY(SELECT format('%s <> %s', one, other) FROM unnest(ends.wires) one, unnest(ends.wires) other WHERE one < other)
        || ARRAY(
            SELECT format('gate_value(%L, %s) = ''(0,1,0)''::gate_angle', pattern.checks[n], visits.slots)
            FROM generate_subscripts(pattern.checks, 1) n
        );
    IF NOT pattern.convex THEN
        tests := tests || format('NOT gate_is_run_through(%s, %s)', ends.before, ends.after);
    END IF;
    EXECUTE format(
        'SELECT ARRAY(SELECT ROW(ARRAY[%s], ARRAY[%s], ARRAY[%s], %s, %s, g%s.position, %s)::gate_match '
        'FROM %s WHERE %s ORDER BY g%6$s.position, g1.id%10$s)',
        visits.gates, visits.versions, array_to_string(ends.wires, ', '), ends.before, ends.after,
        pattern.hub, visits.slots, visits.sources, array_to_string(tests, ' AND '), visits.orders
    ) INTO matches USING candidates, horizon;
    RETURN matches;
END $$;

-- The matches that start at one of the candidates, each as its gates in order. Nothing changes.
CREATE OR REPLACE FUNCTION gate_find(table_id bigint, pattern jsonb, candidates bigint[])
RETURNS TABLE (place bigint, gates bigint[]) LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM gate_use(table_id);
    RETURN QUERY
    SELECT sorted.first, sorted.ids
    FROM unnest(gate_matches(jsonb_populate_record(NULL::gate_pattern, pattern), candidates, 1::bigint << 62)) m,
        LATERAL (
            SELECT min(position) AS first, array_agg(id ORDER BY position, id) AS ids FROM gate WHERE id = ANY (m.gates)
        ) sorted
    WHERE sorted.ids[1] = m.gates[1];
END $$;

CREATE OR REPLACE FUNCTION gate_has_match(table_id bigint, pattern jsonb, candidates bigint[]) RETURNS boolean
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM gate_use(table_id);
    RETURN cardinality(gate_matches(jsonb_populate_record(NULL::gate_pattern, pattern), candidates, 1::bigint << 62)) > 0;
END $$;

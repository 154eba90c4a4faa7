-- Changing the gate table from many connections at once (Moflic and Paler, Algorithm 1, a batch at a time).
--
-- No deadlock: no lock is waited for, except that a batch, before it has taken any, waits for that of a lone worker.
-- A match whose rows are busy, or have changed since it was found, is postponed.
-- No cycle: positions rise along every link. A change locks its gates and all their neighbours, and is made
-- only if its new gates fit between the neighbours' positions. So changes that are each safe are safe together.

-- Between the positions of consecutive gates when a table is opened.
CREATE OR REPLACE FUNCTION gate_gap() RETURNS bigint LANGUAGE sql IMMUTABLE RETURN 1::bigint << 28;

CREATE OR REPLACE FUNCTION gate_pick_each(items anyarray, places integer[]) RETURNS anyarray LANGUAGE sql IMMUTABLE STRICT AS $$
    SELECT ARRAY(SELECT items[place] FROM unnest(places) place)
$$;

-- The same, spelled out for narrow gates, so that the planner can inline it.
CREATE OR REPLACE FUNCTION gate_pick(items anyarray, places integer[]) RETURNS anyarray LANGUAGE sql IMMUTABLE AS $$
    SELECT CASE cardinality(places)
        WHEN 1 THEN ARRAY[items[places[1]]]
        WHEN 2 THEN ARRAY[items[places[1]], items[places[2]]]
        ELSE gate_pick_each(items, places)
    END
$$;

-- The given columns of a matrix, row after row.
CREATE OR REPLACE FUNCTION gate_columns(matrix bigint[], places integer[]) RETURNS bigint[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN ARRAY(SELECT matrix[n][unnest(places)] FROM generate_subscripts(matrix, 1) n);
END $$;

-- On the given wire of each gate, set `next` (if forward) or `prev` to the link. The gates must be locked.
-- width_bucket is a binary search, which finds a gate's last change. One with several takes several turns.
CREATE OR REPLACE FUNCTION gate_relink(ids bigint[], on_wires integer[], links bigint[], forward boolean) RETURNS void
LANGUAGE plpgsql AS $$
DECLARE
    -- In a record the arrays stay flat. An array variable would be flattened again for each row.
    sorted record;
    changed integer;
BEGIN
    SELECT array_agg(id) AS ids, array_agg(wire) AS wires, array_agg(link) AS links INTO sorted
    FROM (SELECT unnest(ids) AS id, unnest(on_wires) AS wire, unnest(links) AS link ORDER BY 1) change;
    WHILE sorted.ids IS NOT NULL LOOP
        IF forward THEN
            UPDATE gate SET next[array_position(wires, sorted.wires[width_bucket(id, sorted.ids)])]
                = sorted.links[width_bucket(id, sorted.ids)] WHERE id = ANY (sorted.ids);
        ELSE
            UPDATE gate SET prev[array_position(wires, sorted.wires[width_bucket(id, sorted.ids)])]
                = sorted.links[width_bucket(id, sorted.ids)] WHERE id = ANY (sorted.ids);
        END IF;
        GET DIAGNOSTICS changed = ROW_COUNT;
        EXIT WHEN changed = cardinality(sorted.ids);
        SELECT array_agg(sorted.ids[k]) AS ids, array_agg(sorted.wires[k]) AS wires, array_agg(sorted.links[k]) AS links
        INTO sorted FROM (SELECT generate_subscripts(sorted.ids, 1) AS k) change WHERE sorted.ids[k] = sorted.ids[k + 1];
    END LOOP;
END $$;

-- Split matches into some that neither overlap nor touch each other, and the first gates of the rest.
-- Of two that overlap, the earlier wins, as it would in a sequential pass, even if it has to wait its turn.
CREATE OR REPLACE FUNCTION gate_independent(matches gate_match[], OUT chosen gate_match[], OUT postponed bigint[])
LANGUAGE plpgsql IMMUTABLE AS $$
DECLARE
    size integer := cardinality(matches[1].gates);
    width integer := cardinality(matches[1].wires);
    beaten boolean[] := array_fill(false, ARRAY[cardinality(matches)]);
    inside bigint[];
    near bigint[];
    earlier integer;
    later integer;
BEGIN
    -- Where two matches touch, one has a gate of the other among its neighbours `before`.
    SELECT array_agg((m).gates), array_agg((m).gates || (m).before) INTO inside, near FROM (SELECT unnest(matches) AS m) x;
    FOR earlier, later IN
        SELECT least(one.n, other.k / (size + width)) + 1, greatest(one.n, other.k / (size + width)) + 1
        FROM (SELECT unnest(inside) AS id, generate_series(0, cardinality(inside) - 1) / size AS n) one
        JOIN (SELECT unnest(near) AS id, generate_series(0, cardinality(near) - 1) AS k) other USING (id)
        WHERE one.n <> other.k / (size + width) ORDER BY other.k % (size + width) >= size, 2
    LOOP
        beaten[later] := beaten[later] OR NOT beaten[earlier];
    END LOOP;
    SELECT array_agg(m) FILTER (WHERE NOT lost), array_agg((m).gates[1]) FILTER (WHERE lost) INTO chosen, postponed
    FROM (SELECT unnest(matches) AS m, unnest(beaten) AS lost) judged;
END $$;

-- Move what follows the given gates into the upper half of the gap above `low`, unless it is later already,
-- or is busy. What lies beyond that gap stays where it is, and so positions still rise along every link.
CREATE OR REPLACE FUNCTION gate_make_room(after bigint[], low bigint) RETURNS void LANGUAGE plpgsql SET enable_nestloop = on AS $$
DECLARE
    versions tid[];
BEGIN
    versions := ARRAY(SELECT version FROM gate_followers(after, low + gate_gap()) ORDER BY place, gate_id);
    IF ARRAY(SELECT ctid FROM (SELECT ctid FROM gate WHERE ctid = ANY (versions) FOR UPDATE SKIP LOCKED) locked ORDER BY 1)
        = ARRAY(SELECT unnest(versions) ORDER BY 1)
    THEN
        UPDATE gate SET position = greatest(position, low + gate_gap() / 2 + n * (gate_gap() / 2 / (cardinality(versions) + 1)))
        FROM unnest(versions) WITH ORDINALITY moved (version, n) WHERE gate.ctid = moved.version;
    END IF;
END $$;

-- Lock the matches and their neighbours, and return those that are ours. A row that is still the version that
-- was matched still matches. Each set of rows is fetched in one scan, which is much cheaper than one by one.
CREATE OR REPLACE FUNCTION gate_lock(matches gate_match[]) RETURNS gate_claim[] LANGUAGE plpgsql AS $$
DECLARE
    width integer := cardinality(matches[1].wires);
    wanted tid[];
    held tid[];
    around bigint[];
    lost integer[] := '{}';
BEGIN
    SELECT array_agg((m).versions), array_agg((m).before || (m).after) INTO wanted, around FROM (SELECT unnest(matches) AS m) x;
    held := ARRAY(SELECT ctid FROM gate WHERE ctid = ANY (wanted) FOR UPDATE SKIP LOCKED);
    IF held <> ARRAY(SELECT unnest(wanted) ORDER BY 1) THEN
        lost := ARRAY(
            SELECT k / array_length(wanted, 2) + 1
            FROM (SELECT unnest(wanted) AS version, generate_series(0, cardinality(wanted) - 1) AS k) own
            WHERE version NOT IN (SELECT unnest(held))
        );
    END IF;
    RETURN ARRAY(
        SELECT ROW(n, max(position) FILTER (WHERE k % (2 * width) < width), min(position) FILTER (WHERE k % (2 * width) >= width))::gate_claim
        FROM (SELECT unnest(around) AS id, generate_series(0, cardinality(around) - 1) AS k) port
        JOIN (SELECT id, position FROM gate WHERE id = ANY (around) FOR UPDATE SKIP LOCKED) locked USING (id),
            LATERAL (SELECT k / (2 * width) + 1 AS n) match
        GROUP BY n HAVING count(*) = 2 * width AND n NOT IN (SELECT unnest(lost)) ORDER BY n
    );
END $$;

-- Keep other writers out until the transaction ends, if none is at work just now. Readers go on.
CREATE OR REPLACE FUNCTION gate_take_table() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    LOCK TABLE gate IN EXCLUSIVE MODE NOWAIT;
    RETURN true;
EXCEPTION WHEN lock_not_available THEN
    RETURN false;
END $$;

-- A hub lies after all the neighbours before a match, and before all those after it. So its position suits one new gate.
CREATE OR REPLACE FUNCTION gate_claim_hubs(matches gate_match[]) RETURNS gate_claim[] LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    RETURN ARRAY(SELECT ROW(n, hub - 1, hub + 1)::gate_claim FROM (
        SELECT generate_subscripts(matches, 1) AS n, (unnest(matches)).hub
    ) each);
END $$;

-- Put the replacement in the place of each match that is claimed. The matches must be independent.
CREATE OR REPLACE FUNCTION gate_splice(matches gate_match[], claims gate_claim[], replacement gate_replacement)
RETURNS gate_outcome LANGUAGE plpgsql AS $$
DECLARE
    width integer := cardinality(matches[1].wires);
    size integer := cardinality(replacement.parts);
    fresh bigint[] := ARRAY(SELECT nextval('gate_id') FROM (SELECT generate_series(1, size * cardinality(matches))) new);
    done record;
    postponed bigint[] := '{}';
BEGIN
    WITH taken AS MATERIALIZED (
        -- The new gates stay near the gate at the pattern's hub.
        SELECT (m).versions[:cardinality((m).gates)], (m).wires, (m).slots,
            greatest(low, least((m).hub, high) - gate_gap() / 2) AS low,
            least(high, greatest((m).hub, low) + gate_gap() / 2) AS high,
            (m).before || (m).after || fresh[(n - 1) * size + 1 : n * size] AS ends
        FROM (SELECT n, matches[n] AS m, low, high FROM unnest(claims) WHERE high - low > size OFFSET 0) fitting
    ), added AS (
        INSERT INTO gate
        SELECT ends[2 * width + ordinality], low + ordinality * ((high - low) / (size + 1)), named.kind,
            gate_pick(taken.wires, part.wires), gate_pick(ends, part.prev), gate_pick(ends, part.next),
            CASE WHEN named.kind = part.kind THEN new.angles END,
            gate_pick_each(taken.wires, part.negated), part.clbit, part.condition, part.selector
        FROM taken, unnest(replacement.parts) WITH ORDINALITY part,
            LATERAL (SELECT gate_values(part.angles, slots) AS angles OFFSET 0) new,
            LATERAL (SELECT CASE WHEN part.respelled THEN gate_phase_name(new.angles[1]) ELSE part.kind END AS kind) named
    )
    SELECT count(*)::integer AS rewrites, array_agg(versions) FILTER (WHERE versions <> '{}') AS versions,
        array_agg(wires) AS wires, array_agg(ends) AS ends,
        gate_total_phase(gate_value(replacement.phase, slots)) FILTER (WHERE (replacement.phase).period > 0) AS phase
    INTO done FROM taken;
    IF done.rewrites > 0 THEN
        DELETE FROM gate WHERE ctid = ANY (done.versions);
        PERFORM gate_relink(done.ends[:][:width], done.wires, gate_columns(done.ends, replacement.entries), true);
        PERFORM gate_relink(done.ends[:][width + 1:2 * width], done.wires, gate_columns(done.ends, replacement.exits), false);
        INSERT INTO tally VALUES (pg_backend_pid(), replacement.rule, done.rewrites, done.phase)
        ON CONFLICT (worker, rule) DO UPDATE
        SET rewrites = tally.rewrites + excluded.rewrites, phase = gate_add_phases(tally.phase, excluded.phase);
    END IF;
    IF done.rewrites < cardinality(matches) THEN
        PERFORM gate_make_room(matches[n].after, low) FROM unnest(claims) WHERE high - low <= size;
        postponed := ARRAY(
            SELECT matches[number].gates[1] FROM generate_subscripts(matches, 1) number
            WHERE number NOT IN (SELECT n FROM unnest(claims) WHERE high - low > size)
        );
    END IF;
    RETURN (done.rewrites, gate_columns(done.ends, replacement.touched), postponed);
END $$;

-- Rewrite the matches at the candidates, or only the first. All of it happens, or none.
-- A worker that is `alone` locks the table once in place of each row, where it need not read the neighbours' positions.
CREATE OR REPLACE FUNCTION gate_rewrite(
    table_id bigint, pattern jsonb, replacement jsonb, candidates bigint[], horizon bigint,
    only_one boolean DEFAULT false, alone boolean DEFAULT false
) RETURNS gate_outcome LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    sought gate_pattern := jsonb_populate_record(NULL::gate_pattern, pattern);
    new gate_replacement := jsonb_populate_record(NULL::gate_replacement, replacement);
    whole boolean := false;
    matches gate_match[];
    split record;
    outcome gate_outcome;
BEGIN
    PERFORM gate_use(table_id);
    IF alone AND sought.convex AND cardinality(new.parts) <= 1 THEN
        whole := gate_take_table();
    END IF;
    matches := gate_matches(sought, candidates, horizon);
    IF cardinality(matches) = 0 THEN
        RETURN (0, '{}'::bigint[], '{}'::bigint[]);
    END IF;
    split := gate_independent(CASE WHEN only_one THEN matches[:1] ELSE matches END);
    matches := split.chosen;
    outcome := gate_splice(matches, CASE WHEN whole THEN gate_claim_hubs(matches) ELSE gate_lock(matches) END, new);
    outcome.postponed := outcome.postponed || split.postponed;
    RETURN outcome;
END $$;

-- An edit, which need not keep the circuit's meaning. With `removing`, the replacement takes the place of the
-- one gate that `targets` names. Otherwise it goes just before targets[i] on on_wires[i].
-- Null if a target is gone, and rewrites = -1 if the new gates would have to come before themselves.
CREATE OR REPLACE FUNCTION gate_edit(table_id bigint, targets bigint[], on_wires integer[], removing boolean, replacement jsonb)
RETURNS gate_outcome LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
DECLARE
    site gate_match;
BEGIN
    PERFORM gate_use(table_id);
    SELECT CASE WHEN removing THEN targets[:1] ELSE '{}' END, array_agg(DISTINCT gate.ctid), on_wires,
        array_agg(prev[array_position(wires, wire)] ORDER BY n),
        array_agg(CASE WHEN removing THEN next[array_position(wires, wire)] ELSE id END ORDER BY n),
        CASE WHEN removing THEN min(position) ELSE 0 END, '{}'
    INTO site FROM unnest(targets, on_wires) WITH ORDINALITY port (id, wire, n) JOIN gate USING (id)
    WHERE gate.id = ANY (targets) HAVING count(*) = cardinality(targets);
    IF NOT FOUND THEN
        RETURN NULL;
    ELSIF gate_is_run_through(site.before, site.after) THEN
        RETURN (-1, '{}'::bigint[], '{}'::bigint[]);
    END IF;
    RETURN gate_splice(ARRAY[site], gate_lock(ARRAY[site]), jsonb_populate_record(NULL::gate_replacement, replacement));
END $$;

-- Plans are kept, and tables change too fast for statistics, so the planner is told how to work: rows by
-- index or by address, joined by hashing. The settings reach the functions that these call.
DO $$
DECLARE
    name text;
BEGIN
    FOREACH name IN ARRAY '{gate_join, gate_rewrite, gate_edit, gate_find, gate_has_match}'::text[] LOOP
        EXECUTE format(
            'ALTER FUNCTION %I SET enable_seqscan = off SET enable_bitmapscan = off SET enable_nestloop = off '
            'SET enable_mergejoin = off SET enable_memoize = off SET plan_cache_mode = force_generic_plan '
            'SET jit = off SET work_mem = 32768', name
        );
    END LOOP;
END $$;

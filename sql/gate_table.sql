-- The gate table: one row a gate, doubly linked along each wire. docs/reference/gate-table.md describes it.
--
-- Each row of gate_table has a schema, gates_ID, with the tables `gate` and `tally`. A function that takes
-- a table's id puts that schema on its search path, and so do the functions that it calls.

-- num/den times pi, in lowest terms, plus radians.
CREATE TYPE gate_angle AS (num numeric, den numeric, radians float8);

CREATE FUNCTION gate_use(table_id bigint) RETURNS void LANGUAGE sql AS $$
    SELECT set_config('search_path', format('gates_%s, %s', table_id, current_setting('search_path')), true)
$$;

-- A table that is not durable writes no log and needs no autovacuum: its workers vacuum it.
CREATE FUNCTION gate_create(table_id bigint, durable boolean) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($ddl$
        DROP SCHEMA IF EXISTS gates_%1$s CASCADE;
        CREATE SCHEMA gates_%1$s;
        CREATE %2$s SEQUENCE gates_%1$s.gate_id MINVALUE 0;
        CREATE %2$s TABLE gates_%1$s.gate (
            id bigint PRIMARY KEY,
            position bigint NOT NULL,
            kind text COLLATE "C" NOT NULL,
            wires integer[] NOT NULL,
            prev bigint[] NOT NULL,
            next bigint[] NOT NULL,
            angles gate_angle[],
            negated integer[],
            clbit integer,
            condition integer[],
            selector integer[]
        ) WITH (fillfactor = 70, autovacuum_enabled = %3$L, vacuum_truncate = false);
        CREATE %2$s TABLE gates_%1$s.tally (
            worker integer,
            rule text,
            rewrites bigint NOT NULL,
            phase gate_angle NOT NULL,
            PRIMARY KEY (worker, rule)
        );
    $ddl$, table_id, CASE WHEN durable THEN '' ELSE 'UNLOGGED' END, durable);
END $$;

-- Called once the rows are in. Links are in no index, so relinking a gate writes only to its own page.
CREATE FUNCTION gate_index(table_id bigint, next_id bigint) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM gate_use(table_id);
    CREATE INDEX gate_by_kind ON gate (kind, position);
    PERFORM setval('gate_id', next_id, false);
END $$;

CREATE FUNCTION gate_drop() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- Whoever is still at work took `gate` first, so taking it first here cannot deadlock with them.
    EXECUTE format('DROP TABLE IF EXISTS gates_%1$s.gate; DROP SCHEMA IF EXISTS gates_%1$s CASCADE', OLD.id);
    RETURN NULL;
END $$;

CREATE TRIGGER gate_drop AFTER DELETE ON gate_table FOR EACH ROW EXECUTE FUNCTION gate_drop();

-- One statement that indexes or reads a large table takes minutes, and cancelling the job must not wait for it.
CREATE FUNCTION gate_close_for_job() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 300 AS $$
BEGIN
    LOOP
        BEGIN
            DELETE FROM gate_table WHERE job_id = NEW.id;
            RETURN NULL;
        EXCEPTION WHEN lock_not_available THEN
            PERFORM pg_cancel_backend(session) FROM task WHERE job_id = NEW.id AND open AND session IN (
                SELECT pid FROM pg_locks JOIN gate_table ON relation = to_regclass(format('gates_%s.gate', id))
                WHERE job_id = NEW.id AND granted AND pid <> pg_backend_pid()
            );
        END;
    END LOOP;
END $$;

-- However a job ends, the tables that it worked in go with it.
CREATE TRIGGER gate_close_for_job AFTER UPDATE OF finished ON job
FOR EACH ROW WHEN (NEW.finished IS NOT NULL) EXECUTE FUNCTION gate_close_for_job();

-- Link the last gates of earlier batches to the first gates of a new one.
CREATE FUNCTION gate_join(table_id bigint, ids bigint[], wires integer[], links bigint[]) RETURNS void
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM gate_use(table_id);
    PERFORM gate_relink(ids, wires, links, true);
END $$;

-- Every link that lacks its counterpart, or along which the position does not rise, as it would not on a cycle.
CREATE FUNCTION gate_faults(table_id bigint) RETURNS TABLE (gate_id bigint, wire integer, fault text)
LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    PERFORM gate_use(table_id);
    RETURN QUERY
    SELECT * FROM (
        SELECT here.id, port.wire, CASE
            WHEN here.kind <> 'out' AND later.prev[array_position(later.wires, port.wire)] IS DISTINCT FROM here.id
                THEN 'its next gate does not link back'
            WHEN here.kind <> 'in' AND earlier.next[array_position(earlier.wires, port.wire)] IS DISTINCT FROM here.id
                THEN 'its previous gate does not link back'
            WHEN later.position <= here.position THEN 'its next gate does not have a later position'
        END AS fault
        FROM gate here
        CROSS JOIN LATERAL (SELECT unnest(here.wires) AS wire, unnest(here.prev) AS prev, unnest(here.next) AS next) port
        LEFT JOIN gate earlier ON earlier.id = port.prev
        LEFT JOIN gate later ON later.id = port.next
    ) checked WHERE checked.fault IS NOT NULL;
END $$;

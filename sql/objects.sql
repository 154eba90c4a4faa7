-- However a row goes, by freeing, by a cascade or by a move, its object is listed for deletion in the same transaction.
CREATE FUNCTION free_object() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' OR NEW.object IS DISTINCT FROM OLD.object THEN
        INSERT INTO freed_object (name, freed) VALUES (OLD.object, clock_timestamp());
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER free_object AFTER DELETE OR UPDATE OF object ON block
FOR EACH ROW WHEN (OLD.object IS NOT NULL) EXECUTE FUNCTION free_object();
CREATE TRIGGER free_object AFTER DELETE OR UPDATE OF object ON upload_chunk
FOR EACH ROW WHEN (OLD.object IS NOT NULL) EXECUTE FUNCTION free_object();
CREATE TRIGGER free_object AFTER DELETE OR UPDATE OF object ON attachment
FOR EACH ROW WHEN (OLD.object IS NOT NULL) EXECUTE FUNCTION free_object();

INSERT INTO placement (id, store_id, place) VALUES (1, left(encode(sha256(uuid_send(gen_random_uuid())), 'hex'), 16), '');

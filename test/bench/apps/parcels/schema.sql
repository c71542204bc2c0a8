-- A parcel carrier, as Rails makes its tables: times are in UTC without a zone, and a state is a number.
-- The setting bench.rows is the number of parcels.

CREATE TABLE depots (id bigint PRIMARY KEY, name varchar NOT NULL, country varchar NOT NULL);
CREATE TABLE couriers (id bigint PRIMARY KEY, depot_id bigint NOT NULL REFERENCES depots, name varchar NOT NULL);
CREATE TABLE shippers (id bigint PRIMARY KEY, name varchar NOT NULL, plan varchar NOT NULL);
CREATE TABLE parcels (
    id bigint NOT NULL,
    tracking_number varchar NOT NULL,
    shipper_id bigint NOT NULL,
    depot_id bigint NOT NULL,
    courier_id bigint,
    service varchar NOT NULL,
    state integer NOT NULL,  -- 0 announced, 1 in transit, 2 out for delivery, 3 delivered, 4 returned, 5 lost
    recipient varchar NOT NULL,
    postcode varchar NOT NULL,
    grams integer,
    price_cents integer NOT NULL,
    options jsonb NOT NULL,
    created_at timestamp(6) NOT NULL,
    due_on date NOT NULL,
    delivered_at timestamp(6)
);
CREATE TABLE claims (id bigint PRIMARY KEY, parcel_id bigint NOT NULL, reason varchar NOT NULL, cents integer);

INSERT INTO depots SELECT i, 'Depot ' || i, ('{NL,DE,DE,FR,BE}'::text[])[1 + i % 5] FROM generate_series(1, 60) i;
INSERT INTO couriers SELECT i, 1 + (i - 1) / 25, 'Courier ' || i FROM generate_series(1, 1500) i;
INSERT INTO shippers
SELECT i, 'Shipper ' || i, CASE WHEN i <= 30 THEN 'enterprise' WHEN i % 4 = 0 THEN 'business' ELSE 'basic' END
FROM generate_series(1, 4000) i;

-- A year of parcels. A few shippers send most of them, and only the last days' are still on their way.
INSERT INTO parcels
SELECT i, 'PC' || upper(left(md5(i::text), 14)), floor(4000 ^ random()), depot,
       CASE WHEN state >= 2 THEN (depot - 1) * 25 + 1 + floor(25 * random()) END,
       ('{standard,economy,express,same_day}'::text[])[1 + floor(4 * speed ^ 3)], state,
       initcap(left(md5((-i)::text), 6)) || ' ' || initcap(right(md5((i % 30000)::text), 9)),
       (10000 + depot * 1000 + floor(150 * random() ^ 2))::text,
       CASE WHEN state > 0 THEN 100 * exp(5 * bulk) END, 395 + 50 * floor(20 * bulk * bulk + 25 * speed ^ 6),
       CASE WHEN random() < 0.55 THEN '{}' ELSE jsonb_strip_nulls(jsonb_build_object(
           'drop_off', ('{door,neighbour,locker,shop}'::text[])[1 + floor(4 * random() ^ 2)],
           'signature', CASE WHEN random() < 0.3 THEN true END,
           'insured_for', CASE WHEN random() < 0.08 THEN 100 * ceil(20 * random() ^ 2) END)) END,
       created, created::date + 3 - floor(3 * speed ^ 3)::int,
       CASE WHEN state = 3 THEN date_trunc('second', created + (8 - 30 * ln(1 - random())) * interval '1 hour') END
FROM (
    SELECT *, CASE WHEN created > '2026-06-27' THEN floor(4 * fate) WHEN fate < 0.002 THEN 5
                   WHEN fate < 0.004 THEN 1 WHEN fate < 0.04 THEN 4 ELSE 3 END AS state
    FROM (
        SELECT i, timestamp '2025-07-01' + (i::float8 / total) ^ 0.85 * interval '365 days' AS created,
               1 + floor(60 * random() ^ 1.8)::int AS depot, random() AS speed, random() AS bulk, random() AS fate
        FROM CAST(current_setting('bench.rows') AS int) total, generate_series(1, total) i
    ) drawn
) dated;
INSERT INTO claims
SELECT row_number() OVER (ORDER BY id), id, CASE WHEN state = 5 THEN 'lost' WHEN id % 3 = 0 THEN 'damaged' ELSE 'late' END,
       CASE WHEN id % 4 > 0 THEN price_cents * (1 + id % 9) END
FROM parcels WHERE state = 5 OR hashint8(id) % 70 = 0;

ALTER TABLE parcels
    ADD PRIMARY KEY (id),
    ADD FOREIGN KEY (shipper_id) REFERENCES shippers,
    ADD FOREIGN KEY (depot_id) REFERENCES depots,
    ADD FOREIGN KEY (courier_id) REFERENCES couriers;
ALTER TABLE claims ADD FOREIGN KEY (parcel_id) REFERENCES parcels;
CREATE UNIQUE INDEX ON parcels (tracking_number);
CREATE INDEX ON parcels (shipper_id, created_at);
CREATE INDEX ON parcels (depot_id, state);
CREATE INDEX ON parcels (courier_id, due_on);
CREATE INDEX ON parcels (created_at);
CREATE INDEX ON parcels (delivered_at);
CREATE INDEX ON parcels (postcode);
CREATE INDEX ON parcels (due_on) WHERE state IN (0, 1, 2);
CREATE INDEX ON parcels USING gin (options);
CREATE INDEX ON claims (parcel_id);
CREATE INDEX ON couriers (depot_id);

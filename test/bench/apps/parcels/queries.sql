-- a parcel by its tracking number
SELECT "parcels".* FROM "parcels" WHERE "parcels"."tracking_number" = 'PCC4CA4238A0B923' LIMIT 1;

-- parcels by their keys
SELECT "parcels".* FROM "parcels" WHERE "parcels"."id" IN (17, 230, 1045, 2210, 3999, 5120, 7777, 9001);

-- a shipper's latest parcels
SELECT "parcels".* FROM "parcels" WHERE "parcels"."shipper_id" = 2
ORDER BY "parcels"."created_at" DESC, "parcels"."id" DESC LIMIT 25 OFFSET 0;

-- a shipper's count
SELECT COUNT(*) FROM "parcels" WHERE "parcels"."shipper_id" = 2;

-- a shipper's tabs by state
SELECT COUNT(*) AS "count_all", "parcels"."state" AS "parcels_state" FROM "parcels"
WHERE "parcels"."shipper_id" = 1 GROUP BY "parcels"."state";

-- a shipper's returned express parcels
SELECT "parcels".* FROM "parcels" WHERE "parcels"."shipper_id" = 3 AND "parcels"."state" = 4 AND "parcels"."service" = 'express'
ORDER BY "parcels"."created_at" DESC, "parcels"."id" DESC LIMIT 25 OFFSET 25;

-- a page of the API, after a key
SELECT "parcels".* FROM "parcels" WHERE "parcels"."shipper_id" = 5 AND (created_at, id) < ('2026-02-01 00:00:00', 1)
ORDER BY "parcels"."created_at" DESC, "parcels"."id" DESC LIMIT 100;

-- a search for a recipient
SELECT "parcels".* FROM "parcels" WHERE "parcels"."shipper_id" = 1 AND (recipient ILIKE '%abc1%')
ORDER BY "parcels"."created_at" DESC, "parcels"."id" DESC LIMIT 25;

-- a courier's round
SELECT "parcels".* FROM "parcels" WHERE "parcels"."courier_id" = 7 AND "parcels"."due_on" = '2026-06-30'
ORDER BY "parcels"."postcode" ASC;

-- a depot's overdue parcels
SELECT "parcels".* FROM "parcels" WHERE "parcels"."depot_id" = 2 AND "parcels"."state" IN (0, 1, 2) AND "parcels"."due_on" < '2026-06-30'
ORDER BY "parcels"."due_on" ASC, "parcels"."id" ASC LIMIT 50;

-- a month's invoice
SELECT SUM("parcels"."price_cents") AS "sum_price_cents", "parcels"."service" AS "parcels_service" FROM "parcels"
WHERE "parcels"."shipper_id" = 1 AND "parcels"."created_at" >= '2026-05-01 00:00:00' AND "parcels"."created_at" < '2026-06-01 00:00:00'
GROUP BY "parcels"."service";

-- a shipper's parcels by local day
SELECT COUNT(*) AS "count_all", DATE_TRUNC('day', "parcels"."created_at"::timestamptz AT TIME ZONE 'Europe/Amsterdam')::date AS "day"
FROM "parcels" WHERE "parcels"."shipper_id" = 2 AND ("parcels"."created_at" >= '2026-03-31 22:00:00')
GROUP BY DATE_TRUNC('day', "parcels"."created_at"::timestamptz AT TIME ZONE 'Europe/Amsterdam')::date;

-- a depot's parcels for lockers
SELECT COUNT(*) FROM "parcels" WHERE "parcels"."depot_id" = 1 AND (options @> '{"drop_off": "locker"}');

-- the heaviest insured parcels
SELECT "parcels".* FROM "parcels" WHERE (options ? 'insured_for') AND "parcels"."grams" IS NOT NULL
ORDER BY "parcels"."grams" DESC, "parcels"."id" ASC LIMIT 25;

-- whether a postcode has had a loss
SELECT 1 AS one FROM "parcels" WHERE "parcels"."postcode" = '14020' AND "parcels"."state" = 5 LIMIT 1;

-- a shipper's claims
SELECT "claims".* FROM "claims" INNER JOIN "parcels" ON "parcels"."id" = "claims"."parcel_id"
WHERE "parcels"."shipper_id" = 4 ORDER BY "claims"."id" DESC LIMIT 25;

-- a batch of an export
SELECT "parcels".* FROM "parcels" WHERE "parcels"."state" = 3 AND "parcels"."id" > 5000 ORDER BY "parcels"."id" ASC LIMIT 1000;

-- a part of a tracking number
SELECT "parcels".* FROM "parcels" WHERE (tracking_number LIKE '%A0B923') ORDER BY "parcels"."id" DESC LIMIT 25;

-- a week's parcels by hour and service
SELECT floor(extract(epoch from created_at)/3600)*3600 AS "time", service AS metric, count(*) AS value FROM parcels
WHERE created_at BETWEEN '2026-06-23T00:00:00Z' AND '2026-06-30T00:00:00Z' GROUP BY 1, 2 ORDER BY 1;

-- half a year's revenue by day
SELECT floor(extract(epoch from created_at)/86400)*86400 AS "time", sum(price_cents) / 100.0 AS revenue FROM parcels
WHERE created_at BETWEEN '2026-01-01T00:00:00Z' AND '2026-06-30T00:00:00Z' GROUP BY 1 ORDER BY 1;

-- punctuality by depot
SELECT d.name, round(100.0 * count(*) FILTER (WHERE p.delivered_at::date <= p.due_on) / count(*), 1) AS on_time
FROM parcels p JOIN depots d ON d.id = p.depot_id
WHERE p.state = 3 AND p.delivered_at BETWEEN '2026-04-01T00:00:00Z' AND '2026-06-30T00:00:00Z' GROUP BY 1 ORDER BY 2;

-- the 95th percentile of hours in transit
SELECT floor(extract(epoch from delivered_at)/86400)*86400 AS "time",
  percentile_cont(0.95) WITHIN GROUP (ORDER BY extract(epoch from delivered_at - created_at) / 3600) AS p95
FROM parcels WHERE delivered_at BETWEEN '2026-05-31T00:00:00Z' AND '2026-06-30T00:00:00Z' AND service IN ('standard','economy')
GROUP BY 1 ORDER BY 1;

-- the choices of a dashboard's variable
SELECT DISTINCT service FROM parcels ORDER BY 1;

-- parcels on their way
SELECT count(*) FROM parcels WHERE state IN (0, 1, 2);

-- a quarter's largest shippers
SELECT s.name, s.plan, count(*) AS parcels, sum(p.price_cents) / 100.0 AS revenue FROM parcels p JOIN shippers s ON s.id = p.shipper_id
WHERE p.created_at BETWEEN '2026-04-01T00:00:00Z' AND '2026-06-30T00:00:00Z' GROUP BY 1, 2 ORDER BY 4 DESC, 1 LIMIT 10;

-- a country's histogram of weights
SELECT floor(p.grams / 500) * 500 AS grams, count(*) FROM parcels p JOIN depots d ON d.id = p.depot_id
WHERE d.country = 'DE' AND p.grams IS NOT NULL GROUP BY 1 ORDER BY 1;

-- returns by place of drop-off
SELECT coalesce(options ->> 'drop_off', 'none') AS place, avg(CASE WHEN state = 4 THEN 100 ELSE 0 END) AS returned FROM parcels
WHERE created_at BETWEEN '2026-01-01T00:00:00Z' AND '2026-06-30T00:00:00Z' GROUP BY 1;

-- each courier's last delivery
SELECT DISTINCT ON (courier_id) courier_id, tracking_number, delivered_at FROM parcels
WHERE depot_id = 3 AND delivered_at IS NOT NULL ORDER BY courier_id, delivered_at DESC, id;

-- claims by service and reason
SELECT p.service, c.reason, count(*), sum(c.cents) / 100.0 AS paid FROM claims c JOIN parcels p ON p.id = c.parcel_id GROUP BY 1, 2;

-- postcodes with the most returns
SELECT postcode, count(*) FROM parcels WHERE state = 4 GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 20;

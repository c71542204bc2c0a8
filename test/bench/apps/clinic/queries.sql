-- a practitioner's day
SELECT "appointments".*, "patients"."name" FROM "appointments"
INNER JOIN "patients" ON ("appointments"."patient_id" = "patients"."id")
WHERE ("appointments"."practitioner_id" = 12 AND "appointments"."starts_at" >= '2026-06-29T22:00:00+00:00'::timestamptz
  AND "appointments"."starts_at" < '2026-06-30T22:00:00+00:00'::timestamptz AND NOT ("appointments"."status" = 'cancelled'))
ORDER BY "appointments"."starts_at" ASC;

-- an appointment by its reference
SELECT "appointments".* FROM "appointments"
WHERE "appointments"."reference" = 'c4ca4238a0b923820dcc509a6f75849b'::uuid LIMIT 21;

-- a patient's history
SELECT "appointments".*, "practitioners"."name" FROM "appointments"
INNER JOIN "practitioners" ON ("appointments"."practitioner_id" = "practitioners"."id")
WHERE "appointments"."patient_id" = 310 ORDER BY "appointments"."starts_at" DESC, "appointments"."id" DESC LIMIT 20;

-- a patient's bookings, by email
SELECT "appointments".* FROM "appointments" INNER JOIN "patients" ON ("appointments"."patient_id" = "patients"."id")
WHERE (UPPER("patients"."email"::text) = UPPER('patient4@example.org') AND "appointments"."status" = 'booked');

-- a filtered page of the admin
SELECT "appointments".* FROM "appointments"
WHERE ("appointments"."clinic_id" = 3 AND "appointments"."kind" = 'procedure' AND "appointments"."status" = 'no_show')
ORDER BY "appointments"."starts_at" DESC, "appointments"."id" DESC LIMIT 100;

-- that page's count
SELECT COUNT(*) AS "__count" FROM "appointments"
WHERE ("appointments"."clinic_id" = 3 AND "appointments"."kind" = 'procedure' AND "appointments"."status" = 'no_show');

-- the count of all appointments
SELECT COUNT(*) AS "__count" FROM "appointments";

-- the admin's months of a year
SELECT DISTINCT DATE_TRUNC('month', "appointments"."starts_at" AT TIME ZONE 'Europe/Berlin') AS "datetimefield"
FROM "appointments"
WHERE "appointments"."starts_at" BETWEEN '2025-01-01T00:00:00+01:00'::timestamptz AND '2025-12-31T23:59:59.999999+01:00'::timestamptz
ORDER BY 1 ASC;

-- today's appointments by status
SELECT "appointments"."status", COUNT("appointments"."id") AS "total" FROM "appointments"
WHERE ("appointments"."clinic_id" = 1 AND ("appointments"."starts_at" AT TIME ZONE 'Europe/Berlin')::date = '2026-06-30'::date)
GROUP BY "appointments"."status";

-- whether a slot is taken
SELECT 1 AS "a" FROM "appointments"
WHERE ("appointments"."practitioner_id" = 40 AND "appointments"."starts_at" = '2026-07-02T09:15:00+00:00'::timestamptz
  AND "appointments"."status" = 'booked') LIMIT 1;

-- a clinic's oldest unpaid bills
SELECT "appointments".*, "insurers"."name" FROM "appointments"
LEFT OUTER JOIN "insurers" ON ("appointments"."insurer_id" = "insurers"."id")
WHERE ("appointments"."clinic_id" = 2 AND NOT "appointments"."paid" AND "appointments"."status" = 'completed')
ORDER BY "appointments"."starts_at" ASC, "appointments"."id" ASC LIMIT 50;

-- page 200 of the admin
SELECT "appointments".* FROM "appointments" ORDER BY "appointments"."id" DESC LIMIT 100 OFFSET 19900;

-- a clinic's practitioners with their missed visits
SELECT "practitioners"."id", "practitioners"."name", COUNT("appointments"."id") AS "visits",
  COUNT("appointments"."id") FILTER (WHERE "appointments"."status" = 'no_show') AS "missed"
FROM "practitioners" LEFT OUTER JOIN "appointments" ON ("practitioners"."id" = "appointments"."practitioner_id")
WHERE "practitioners"."clinic_id" = 4 GROUP BY "practitioners"."id" ORDER BY 4 DESC;

-- a search in the notes
SELECT COUNT(*) AS "__count" FROM "appointments" WHERE UPPER("appointments"."note"::text) LIKE UPPER('%interpreter%');

-- patients with a diagnosis
SELECT COUNT(*) FROM (SELECT DISTINCT "appointments"."patient_id" AS "col1" FROM "appointments"
  WHERE ("appointments"."diagnoses" @> (ARRAY['D4'])::varchar(8)[]
    AND "appointments"."starts_at" >= '2026-01-01T00:00:00+01:00'::timestamptz)) subquery;

-- the latest cases of a rare diagnosis
SELECT "appointments".* FROM "appointments" WHERE "appointments"."diagnoses" && (ARRAY['D801', 'D802'])::varchar(8)[]
ORDER BY "appointments"."starts_at" DESC, "appointments"."id" DESC LIMIT 20;

-- tomorrow's reminders
SELECT "appointments"."reference", "appointments"."starts_at", "patients"."email" FROM "appointments"
INNER JOIN "patients" ON ("appointments"."patient_id" = "patients"."id")
WHERE ("patients"."email" IS NOT NULL AND "appointments"."status" = 'booked'
  AND "appointments"."starts_at" BETWEEN '2026-07-01T00:00:00+02:00'::timestamptz AND '2026-07-02T00:00:00+02:00'::timestamptz);

-- older patients not seen for a year
SELECT COUNT(*) AS "__count" FROM "patients"
WHERE ("patients"."born" < '1950-01-01'::date AND NOT EXISTS(SELECT 1 AS "a" FROM "appointments" U0
  WHERE (U0."patient_id" = ("patients"."id") AND U0."starts_at" >= '2025-07-01T00:00:00+02:00'::timestamptz) LIMIT 1));

-- revenue by month
SELECT DATE_TRUNC('month', "public"."appointments"."starts_at") AS "starts_at", SUM("public"."appointments"."fee") AS "sum"
FROM "public"."appointments" WHERE "public"."appointments"."status" = 'completed'
GROUP BY DATE_TRUNC('month', "public"."appointments"."starts_at")
ORDER BY DATE_TRUNC('month', "public"."appointments"."starts_at") ASC;

-- bookings by week and channel
SELECT (DATE_TRUNC('week', ("public"."appointments"."created_at" + INTERVAL '1 day')) + INTERVAL '-1 day') AS "created_at",
  "public"."appointments"."channel" AS "channel", COUNT(*) AS "count"
FROM "public"."appointments" WHERE "public"."appointments"."created_at" >= timestamp with time zone '2026-01-01 00:00:00.000Z'
GROUP BY 1, 2 ORDER BY 1 ASC, 2 ASC;

-- the share of missed visits by specialty
SELECT "Practitioners"."specialty" AS "Practitioners__specialty",
  CAST(SUM(CASE WHEN "public"."appointments"."status" = 'no_show' THEN 1 ELSE 0.0 END) AS float) / NULLIF(COUNT(*), 0) AS "share"
FROM "public"."appointments"
LEFT JOIN "public"."practitioners" AS "Practitioners" ON "public"."appointments"."practitioner_id" = "Practitioners"."id"
WHERE "public"."appointments"."starts_at" >= timestamp with time zone '2025-07-01 00:00:00.000Z'
GROUP BY "Practitioners"."specialty" ORDER BY "Practitioners"."specialty" ASC;

-- a quarter's fees by insurer
SELECT "Insurers"."name" AS "Insurers__name", SUM("public"."appointments"."fee") AS "sum", COUNT(*) AS "count"
FROM "public"."appointments" LEFT JOIN "public"."insurers" AS "Insurers" ON "public"."appointments"."insurer_id" = "Insurers"."id"
WHERE ("public"."appointments"."starts_at" >= timestamp with time zone '2026-04-01 00:00:00.000Z')
  AND ("public"."appointments"."starts_at" < timestamp with time zone '2026-07-01 00:00:00.000Z') AND ("public"."appointments"."paid" = TRUE)
GROUP BY "Insurers"."name" ORDER BY "sum" DESC;

-- waiting times by clinic
SELECT "public"."appointments"."clinic_id" AS "clinic_id", AVG("public"."appointments"."waited_minutes") AS "avg",
  PERCENTILE_CONT(0.9) WITHIN GROUP (ORDER BY "public"."appointments"."waited_minutes") AS "p90"
FROM "public"."appointments" WHERE "public"."appointments"."starts_at" >= timestamp with time zone '2026-04-01 00:00:00.000Z'
GROUP BY "public"."appointments"."clinic_id" ORDER BY "public"."appointments"."clinic_id" ASC;

-- a region's busy hours
SELECT CAST(extract(isodow FROM "public"."appointments"."starts_at" AT TIME ZONE 'Europe/Berlin') AS integer) AS "day",
  CAST(extract(hour FROM "public"."appointments"."starts_at" AT TIME ZONE 'Europe/Berlin') AS integer) AS "hour", COUNT(*) AS "count"
FROM "public"."appointments" LEFT JOIN "public"."clinics" AS "Clinics" ON "public"."appointments"."clinic_id" = "Clinics"."id"
WHERE "Clinics"."region" = 'Region 2' GROUP BY 1, 2 ORDER BY 1 ASC, 2 ASC;

-- the commonest diagnoses
SELECT code, count(*) FROM appointments, unnest(diagnoses) AS code
WHERE starts_at >= '2026-01-01' GROUP BY code ORDER BY 2 DESC, 1 LIMIT 15;

-- vaccinations by decade of birth
SELECT FLOOR(extract(year FROM "Patients"."born") / 10.0) * 10 AS "Patients__born", COUNT(*) AS "count"
FROM "public"."appointments" LEFT JOIN "public"."patients" AS "Patients" ON "public"."appointments"."patient_id" = "Patients"."id"
WHERE "public"."appointments"."kind" = 'vaccination' GROUP BY 1 ORDER BY 1 ASC;

-- distinct patients by quarter
SELECT DATE_TRUNC('quarter', "public"."appointments"."starts_at") AS "starts_at",
  count(distinct "public"."appointments"."patient_id") AS "count"
FROM "public"."appointments" WHERE "public"."appointments"."clinic_id" = 1 GROUP BY 1 ORDER BY 1 ASC;

-- days between a patient's visits
SELECT kind, avg(gap) FROM (
  SELECT kind, starts_at::date - lag(starts_at::date) OVER (PARTITION BY patient_id ORDER BY starts_at, id) AS gap
  FROM appointments WHERE clinic_id = 2 AND status = 'completed') visits
GROUP BY kind;

PRAGMA application_id = 1111834964;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE command (settings TEXT NOT NULL, finished INTEGER NOT NULL);
INSERT INTO "command" VALUES('{"command": "stress", "start": 0.0, "windows": [0.15], "window": 0.15, "signals": ["all"], "block": 0.04, "reading": {"ecg": null, "fs": null, "annotator": null, "beat_unit": null, "ppg": null, "pressure": null, "time": null}, "databases": [{"name": "db", "spec": "/data/db", "title": "The folder db", "n_records": null, "synthetic": false, "citation": "", "note": "", "records": ["a", "b", "c"], "conditions": [{"name": "synthetic", "spec": "synthetic", "data_hash": "d5ef51237d30575ee26c07fbca6525bd", "unit": "dB", "worse": "lower", "protocol": "nst", "is_noise": true, "channels": "ecg", "levels": [6.0]}]}], "detectors": [{"name": "fixed", "spec": "fixed.py", "description": "", "source": "02f5c1ed925b704d97c19f8a7e91bb1c", "package": "", "trained_on": [], "tuned_on": ["db/a"], "live": true, "parameters": ""}, {"name": "broken", "spec": "broken.py", "description": "", "source": "7d7ba424e74b07bdd41f02e7051a0c18", "package": "", "trained_on": [], "tuned_on": [], "live": false, "parameters": ""}], "date": "2026-12-21T18:45:47+00:00", "versions": {"beatbench": "0.1.0", "python": "3.11.7", "numpy": "2.4.6", "numba": "0.68.1"}, "platform": "Linux x86_64", "lag": "none", "reference": null}',1);
CREATE TABLE counts (
    detections_key TEXT NOT NULL, record_key TEXT NOT NULL, start REAL NOT NULL, "window" REAL NOT NULL,
    scope TEXT NOT NULL, matrix TEXT NOT NULL, latencies BLOB, matcher TEXT NOT NULL, measures TEXT, lag TEXT NOT NULL,
    PRIMARY KEY (detections_key, record_key, start, lag, "window", scope)
) WITHOUT ROWID;
INSERT INTO "counts" VALUES('1916199faec3a2d9d30671f20ada85c1','7a9956f74efa85531797d16ffb47299b',0.0,0.15,'noisy','0 0 0 0 0 30 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8f9a00ea1d35','{"bias_ms": null, "jitter_ms": null}','none');
INSERT INTO "counts" VALUES('1916199faec3a2d9d30671f20ada85c1','7a9956f74efa85531797d16ffb47299b',0.0,0.15,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8f9a00ea1d35','{"bias_ms": null, "jitter_ms": null}','none');
INSERT INTO "counts" VALUES('35cfd2c4224048728b1c622ed1fcb77e','7a9956f74efa85531797d16ffb47299b',0.0,0.15,'noisy','0 0 0 0 0 30 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0',X'7801030000000001','8f9a00ea1d35','{"bias_ms": null, "jitter_ms": null}','none');
INSERT INTO "counts" VALUES('35cfd2c4224048728b1c622ed1fcb77e','7a9956f74efa85531797d16ffb47299b',0.0,0.15,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',X'7801E36240050000B0000B','8f9a00ea1d35','{"bias_ms": 0.0, "jitter_ms": 0.0}','none');
INSERT INTO "counts" VALUES('d37fadae1160ac05b8bdc054c178cdf4','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.15,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8f9a00ea1d35','{"bias_ms": null, "jitter_ms": null}','none');
INSERT INTO "counts" VALUES('d514dc52cb3d3fd9f5bbe4a562b4daca','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.15,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',X'7801E36240050000B0000B','8f9a00ea1d35','{"bias_ms": 0.0, "jitter_ms": 0.0}','none');
CREATE TABLE detections (
    key TEXT PRIMARY KEY, record TEXT NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL,
    samples BLOB NOT NULL, symbols TEXT, version TEXT NOT NULL
, details TEXT, reported_at BLOB, fingerprint TEXT NOT NULL DEFAULT '', valid_up_to REAL NOT NULL DEFAULT 0);
INSERT INTO "detections" VALUES('d514dc52cb3d3fd9f5bbe4a562b4daca','a','ok','',1.0325409998586110305e-03,X'78013362808014283D0D4A03000FB8012D','NVN','0.1.0','[]',X'7801B361808014283D034A030010B80139','e8e728ccd326ae21cb41fedc797a28b9',9e999);
INSERT INTO "detections" VALUES('d37fadae1160ac05b8bdc054c178cdf4','a','error','ValueError: no luck (broken.py, line 10)',NULL,X'7801030000000001',NULL,'0.1.0',NULL,NULL,'4a190ab4a188137b4a772e0d0bc6cf23',9e999);
INSERT INTO "detections" VALUES('35cfd2c4224048728b1c622ed1fcb77e','b','ok','',1.86028099992654460947e-02,X'78013362808014283D0D4A03000FB8012D','NVN','0.1.0','[]',X'7801B361808014283D034A030010B80139','e8e728ccd326ae21cb41fedc797a28b9',9e999);
INSERT INTO "detections" VALUES('1916199faec3a2d9d30671f20ada85c1','b','error','ValueError: no luck (broken.py, line 10)',NULL,X'7801030000000001',NULL,'0.1.0',NULL,NULL,'4a190ab4a188137b4a772e0d0bc6cf23',9e999);
CREATE TABLE records (
    key TEXT PRIMARY KEY, data_hash TEXT NOT NULL, fs REAL NOT NULL, n_samples INTEGER NOT NULL,
    has_length INTEGER NOT NULL, samples BLOB NOT NULL, symbols TEXT NOT NULL
, details TEXT);
INSERT INTO "records" VALUES('9555234bb0d1ad5f73b6956c5e678c48','04f2788f17773797b0398dfda531d49e',100.0,2000,1,X'78013362808094414A030071BE079F','NVNVNVNVNVNVNVNVNVNV','[]');
INSERT INTO "records" VALUES('7a9956f74efa85531797d16ffb47299b','693fb02b64f617a41396564c9b2c5285',100.0,33000,1,X'78013362808094511A1C02A3E1309A1E4021309A0E46D3C1683A18CD07A3E5C06839305A0E105F0E0000DD7880B7','NNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNN','[]');
CREATE TABLE shown (
    "database" TEXT NOT NULL, record TEXT NOT NULL, detector TEXT NOT NULL, condition TEXT, level REAL,
    record_key TEXT NOT NULL, detections_key TEXT NOT NULL
);
INSERT INTO "shown" VALUES('db','a','fixed','synthetic',6.0,'9555234bb0d1ad5f73b6956c5e678c48','d514dc52cb3d3fd9f5bbe4a562b4daca');
INSERT INTO "shown" VALUES('db','a','broken','synthetic',6.0,'9555234bb0d1ad5f73b6956c5e678c48','d37fadae1160ac05b8bdc054c178cdf4');
INSERT INTO "shown" VALUES('db','b','fixed','synthetic',6.0,'7a9956f74efa85531797d16ffb47299b','35cfd2c4224048728b1c622ed1fcb77e');
INSERT INTO "shown" VALUES('db','b','broken','synthetic',6.0,'7a9956f74efa85531797d16ffb47299b','1916199faec3a2d9d30671f20ada85c1');
CREATE TABLE shown_records (
    "database" TEXT NOT NULL, record TEXT NOT NULL, subject TEXT NOT NULL, known_as TEXT NOT NULL,
    warnings TEXT NOT NULL, links TEXT NOT NULL DEFAULT '[]', kinds TEXT NOT NULL DEFAULT '[]', PRIMARY KEY ("database", record)
) WITHOUT ROWID;
INSERT INTO "shown_records" VALUES('db','a','first','["db/a", "db/b"]','["It gets no noise, as it ends before the noise begins, at 300 s. Use --protocol whole."]','[]','[]');
INSERT INTO "shown_records" VALUES('db','b','first','["db/b", "db/a"]','[]','[]','[]');
CREATE TABLE skipped (
    "database" TEXT NOT NULL, record TEXT NOT NULL, reason TEXT NOT NULL, unreadable INTEGER NOT NULL
);
INSERT INTO "skipped" VALUES('db','c','/data/db/c.dat: holds 0 samples a signal, but the header says 2,000. Restore it.',1);
CREATE INDEX shown_by_record ON shown ("database", record)
;
COMMIT;

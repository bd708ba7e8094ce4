-- A leaderboard on synthetic spikes, in format 3. Never edit: users have stores like this.
PRAGMA application_id = 1111834964;
PRAGMA user_version = 3;
BEGIN TRANSACTION;
CREATE TABLE command (settings TEXT NOT NULL, finished INTEGER NOT NULL);
INSERT INTO "command" VALUES('{"command": "leaderboard", "repeat": "cd /data && beatbench leaderboard --db /data/db --detectors fixed.py,broken.py --no-figures --out leaderboard", "tune": false, "start": 0.0, "window": 0.15, "windows": [0.15, 0.025, 0.05, 0.075, 0.1, 0.125], "lag": "none", "rank_by": "score", "reference": null, "signals": ["all"], "block": 0.04, "reading": {"ecg": null, "fs": null, "annotator": null, "beat_unit": null, "ppg": null, "pressure": null, "time": null}, "databases": [{"name": "db", "spec": "/data/db", "title": "The folder db", "n_records": null, "synthetic": false, "citation": "", "note": "", "records": ["a", "b", "c"], "conditions": []}], "detectors": [{"name": "fixed", "spec": "fixed.py", "description": "", "source": "1d307ab77fb7f2109531f1e39d8bad7a", "package": "", "trained_on": [], "tuned_on": ["db/a"], "live": true, "libraries": {}, "parameters": ""}, {"name": "broken", "spec": "broken.py", "description": "", "source": "7d7ba424e74b07bdd41f02e7051a0c18", "package": "", "trained_on": [], "tuned_on": [], "live": false, "libraries": {"numpy": "2.4.6"}, "parameters": ""}], "date": "2026-12-24T19:34:17+00:00", "versions": {"beatbench": "0.2.0", "python": "3.11.7", "numpy": "2.4.6", "numba": "0.68.1"}, "platform": "Linux x86_64"}',1);
CREATE TABLE counts (
    detections_key TEXT NOT NULL, record_key TEXT NOT NULL, start REAL NOT NULL, "window" REAL NOT NULL,
    scope TEXT NOT NULL, matrix TEXT NOT NULL, latencies BLOB, matcher TEXT NOT NULL, measures TEXT, lag TEXT NOT NULL,
    PRIMARY KEY (detections_key, record_key, start, lag, "window", scope)
) WITHOUT ROWID;
INSERT INTO "counts" VALUES('4f4f6790906dd390175930f52344961f','7a9956f74efa85531797d16ffb47299b',0.0,0.025,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('4f4f6790906dd390175930f52344961f','7a9956f74efa85531797d16ffb47299b',0.0,0.05,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('4f4f6790906dd390175930f52344961f','7a9956f74efa85531797d16ffb47299b',0.0,0.075,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('4f4f6790906dd390175930f52344961f','7a9956f74efa85531797d16ffb47299b',0.0,0.1,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('4f4f6790906dd390175930f52344961f','7a9956f74efa85531797d16ffb47299b',0.0,0.125,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('4f4f6790906dd390175930f52344961f','7a9956f74efa85531797d16ffb47299b',0.0,0.15,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',X'7801E36240050000B0000B','8bb5e9382088','{"f1":1.2012012012012012,"chance_score":65.0,"chance_f1":46.15384615384615,"scored_seconds":330.0,"hr_mae_bpm":8.57142857142857,"hr_mape":14.285714285714283,"hr_coverage":0.6172839506172839,"lag_ms":null,"reference_kept":100.0,"bias_ms":0.0,"jitter_ms":0.0,"rmssd_error_ms":null,"rhythms":[["",2,328,1]],"symbols":[["N",2,328]],"agreement":[[64,9,1,8.5714,73.4694]]}','none');
INSERT INTO "counts" VALUES('89671489808e01757483f817304b9991','7a9956f74efa85531797d16ffb47299b',0.0,0.025,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('89671489808e01757483f817304b9991','7a9956f74efa85531797d16ffb47299b',0.0,0.05,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('89671489808e01757483f817304b9991','7a9956f74efa85531797d16ffb47299b',0.0,0.075,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('89671489808e01757483f817304b9991','7a9956f74efa85531797d16ffb47299b',0.0,0.1,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('89671489808e01757483f817304b9991','7a9956f74efa85531797d16ffb47299b',0.0,0.125,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('89671489808e01757483f817304b9991','7a9956f74efa85531797d16ffb47299b',0.0,0.15,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088','{"f1":0.0,"chance_score":65.0,"chance_f1":46.15384615384615,"scored_seconds":330.0,"hr_mae_bpm":null,"hr_mape":null,"hr_coverage":0.0,"lag_ms":null,"reference_kept":100.0,"bias_ms":null,"jitter_ms":null,"rmssd_error_ms":null,"rhythms":[["",0,330,1]],"symbols":[["N",0,330]],"agreement":[]}','none');
INSERT INTO "counts" VALUES('bceb0791f91cbaba899177aed5029573','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.025,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('bceb0791f91cbaba899177aed5029573','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.05,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('bceb0791f91cbaba899177aed5029573','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.075,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('bceb0791f91cbaba899177aed5029573','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.1,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('bceb0791f91cbaba899177aed5029573','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.125,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('bceb0791f91cbaba899177aed5029573','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.15,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',X'7801E36240050000B0000B','8bb5e9382088','{"f1":17.391304347826086,"chance_score":65.0,"chance_f1":46.15384615384615,"scored_seconds":20.0,"hr_mae_bpm":8.57142857142857,"hr_mape":14.285714285714283,"hr_coverage":14.285714285714286,"lag_ms":null,"reference_kept":100.0,"bias_ms":0.0,"jitter_ms":0.0,"rmssd_error_ms":null,"rhythms":[["",2,18,1]],"symbols":[["N",1,9],["V",1,9]],"agreement":[[64,9,1,8.5714,73.4694]]}','none');
INSERT INTO "counts" VALUES('fb84bc2bfc60f98679c986f193406acc','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.025,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('fb84bc2bfc60f98679c986f193406acc','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.05,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('fb84bc2bfc60f98679c986f193406acc','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.075,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('fb84bc2bfc60f98679c986f193406acc','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.1,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('fb84bc2bfc60f98679c986f193406acc','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.125,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088',NULL,'none');
INSERT INTO "counts" VALUES('fb84bc2bfc60f98679c986f193406acc','9555234bb0d1ad5f73b6956c5e678c48',0.0,0.15,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,'8bb5e9382088','{"f1":0.0,"chance_score":65.0,"chance_f1":46.15384615384615,"scored_seconds":20.0,"hr_mae_bpm":null,"hr_mape":null,"hr_coverage":0.0,"lag_ms":null,"reference_kept":100.0,"bias_ms":null,"jitter_ms":null,"rmssd_error_ms":null,"rhythms":[["",0,20,1]],"symbols":[["N",0,10],["V",0,10]],"agreement":[]}','none');
CREATE TABLE detections (
    key TEXT PRIMARY KEY, record TEXT NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL,
    samples BLOB NOT NULL, symbols TEXT, version TEXT NOT NULL
, details TEXT, reported_at BLOB, fingerprint TEXT NOT NULL DEFAULT '', valid_up_to REAL NOT NULL DEFAULT 0);
INSERT INTO "detections" VALUES('bceb0791f91cbaba899177aed5029573','a','ok','',6.13183999121247325092e-04,X'7801336280801428ED0DA5010D6000E2','NVN','0.2.0','[]',X'7801B36180801428ED03A5010E5800ED','d991316098e6eeae0d1021f11cfda786',9e999);
INSERT INTO "detections" VALUES('fb84bc2bfc60f98679c986f193406acc','a','error','ValueError: no luck (broken.py, line 10)',NULL,X'7801030000000001',NULL,'0.2.0',NULL,NULL,'3d84be1365d435a77d15967dbb9a65cd',9e999);
INSERT INTO "detections" VALUES('4f4f6790906dd390175930f52344961f','b','ok','',1.46337969972591963596e-02,X'7801336280801428ED0DA5010D6000E2','NVN','0.2.0','[]',X'7801B36180801428ED03A5010E5800ED','d991316098e6eeae0d1021f11cfda786',9e999);
INSERT INTO "detections" VALUES('89671489808e01757483f817304b9991','b','error','ValueError: no luck (broken.py, line 10)',NULL,X'7801030000000001',NULL,'0.2.0',NULL,NULL,'3d84be1365d435a77d15967dbb9a65cd',9e999);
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
INSERT INTO "shown" VALUES('db','a','fixed',NULL,NULL,'9555234bb0d1ad5f73b6956c5e678c48','bceb0791f91cbaba899177aed5029573');
INSERT INTO "shown" VALUES('db','a','broken',NULL,NULL,'9555234bb0d1ad5f73b6956c5e678c48','fb84bc2bfc60f98679c986f193406acc');
INSERT INTO "shown" VALUES('db','b','fixed',NULL,NULL,'7a9956f74efa85531797d16ffb47299b','4f4f6790906dd390175930f52344961f');
INSERT INTO "shown" VALUES('db','b','broken',NULL,NULL,'7a9956f74efa85531797d16ffb47299b','89671489808e01757483f817304b9991');
CREATE TABLE shown_records (
    "database" TEXT NOT NULL, record TEXT NOT NULL, subject TEXT NOT NULL, known_as TEXT NOT NULL,
    warnings TEXT NOT NULL, links TEXT NOT NULL DEFAULT '[]', kinds TEXT NOT NULL DEFAULT '[]', PRIMARY KEY ("database", record)
) WITHOUT ROWID;
INSERT INTO "shown_records" VALUES('db','a','first','["db/a", "db/b"]','[]','["0289478d6bbaae85e32e3a7b56557090", "subject first"]','["ecg", "pressure"]');
INSERT INTO "shown_records" VALUES('db','b','first','["db/b", "db/a"]','[]','["dd301a54ad2083fbc0307e1e9dffb5f5", "subject first"]','["ecg", "pressure"]');
CREATE TABLE skipped (
    "database" TEXT NOT NULL, record TEXT NOT NULL, reason TEXT NOT NULL, unreadable INTEGER NOT NULL
);
INSERT INTO "skipped" VALUES('db','c','/data/db/c.dat: holds 0 samples a signal, but the header says 2,000. Restore it.',1);
CREATE INDEX shown_by_record ON shown ("database", record)
;
COMMIT;

-- A leaderboard run on synthetic spikes, in format 1. Never edit: users have stores like this.
PRAGMA application_id = 1111834964;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE command (settings TEXT NOT NULL, finished INTEGER NOT NULL);
INSERT INTO "command" VALUES('{"command": "leaderboard", "start": 0.0, "window": 0.15, "windows": [0.025, 0.05, 0.075, 0.1, 0.125, 0.15], "reading": {"ecg": null, "fs": null, "annotator": null, "beat_unit": null}, "databases": [{"name": "db", "spec": "/data/db", "title": "The folder db", "n_records": null, "synthetic": false, "citation": "", "note": "", "records": ["a", "b", "c"]}], "detectors": [{"name": "fixed", "spec": "fixed.py", "description": "", "parameters": "", "source": "ec610f1444fc56b24d45edcffd2ec7b0", "package": "", "trained_on": []}, {"name": "broken", "spec": "broken.py", "description": "", "parameters": "", "source": "0432c4c6e153021feda25fb91aef9c92", "package": "", "trained_on": []}], "date": "2026-12-21T12:29:21+00:00", "versions": {"beatbench": "0.1.0", "python": "3.11.7", "numpy": "2.4.6", "numba": "0.68.1"}, "platform": "Linux x86_64"}',1);
CREATE TABLE counts (
    detections_key TEXT NOT NULL, record_key TEXT NOT NULL, start REAL NOT NULL, "window" REAL NOT NULL,
    scope TEXT NOT NULL, matrix TEXT NOT NULL, bias_ms REAL, jitter_ms REAL,
    PRIMARY KEY (detections_key, record_key, start, "window", scope)
) WITHOUT ROWID;
INSERT INTO "counts" VALUES('3ad14dc6ece2d408c04a38f8059723d6','7b9cc9fd24497814886cad49c0d1368e',0.0,0.025,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('3ad14dc6ece2d408c04a38f8059723d6','7b9cc9fd24497814886cad49c0d1368e',0.0,0.05,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('3ad14dc6ece2d408c04a38f8059723d6','7b9cc9fd24497814886cad49c0d1368e',0.0,0.075,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('3ad14dc6ece2d408c04a38f8059723d6','7b9cc9fd24497814886cad49c0d1368e',0.0,0.1,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('3ad14dc6ece2d408c04a38f8059723d6','7b9cc9fd24497814886cad49c0d1368e',0.0,0.125,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('3ad14dc6ece2d408c04a38f8059723d6','7b9cc9fd24497814886cad49c0d1368e',0.0,0.15,'whole','1 0 1 0 0 328 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('65d449e12015dc6b6b3069aa561d58d9','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.025,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('65d449e12015dc6b6b3069aa561d58d9','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.05,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('65d449e12015dc6b6b3069aa561d58d9','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.075,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('65d449e12015dc6b6b3069aa561d58d9','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.1,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('65d449e12015dc6b6b3069aa561d58d9','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.125,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('65d449e12015dc6b6b3069aa561d58d9','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.15,'whole','1 0 0 0 0 9 0 0 0 0 0 0 0 0 1 0 0 9 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',0.0,0.0);
INSERT INTO "counts" VALUES('a74da175fbf193ff41d54e2c66f4a63b','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.025,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('a74da175fbf193ff41d54e2c66f4a63b','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.05,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('a74da175fbf193ff41d54e2c66f4a63b','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.075,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('a74da175fbf193ff41d54e2c66f4a63b','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.1,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('a74da175fbf193ff41d54e2c66f4a63b','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.125,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('a74da175fbf193ff41d54e2c66f4a63b','6a9ccbcaa6f1d1db4ebc3da113c3ad37',0.0,0.15,'whole','0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 10 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('b3b76697442a081fb766dae692c1f26f','7b9cc9fd24497814886cad49c0d1368e',0.0,0.025,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('b3b76697442a081fb766dae692c1f26f','7b9cc9fd24497814886cad49c0d1368e',0.0,0.05,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('b3b76697442a081fb766dae692c1f26f','7b9cc9fd24497814886cad49c0d1368e',0.0,0.075,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('b3b76697442a081fb766dae692c1f26f','7b9cc9fd24497814886cad49c0d1368e',0.0,0.1,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('b3b76697442a081fb766dae692c1f26f','7b9cc9fd24497814886cad49c0d1368e',0.0,0.125,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
INSERT INTO "counts" VALUES('b3b76697442a081fb766dae692c1f26f','7b9cc9fd24497814886cad49c0d1368e',0.0,0.15,'whole','0 0 0 0 0 330 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 1 0 0 0 0 0',NULL,NULL);
CREATE TABLE detections (
    key TEXT PRIMARY KEY, record TEXT NOT NULL, status TEXT NOT NULL, message TEXT NOT NULL, seconds REAL,
    samples BLOB NOT NULL, symbols TEXT, version TEXT NOT NULL
);
INSERT INTO "detections" VALUES('3ad14dc6ece2d408c04a38f8059723d6','b','ok','',2.57392999628791585564e-04,X'78013362808014286D04A5010C9800C9','NVN','0.1.0');
INSERT INTO "detections" VALUES('b3b76697442a081fb766dae692c1f26f','b','error','ValueError: no luck (broken.py, line 10)',NULL,X'7801030000000001',NULL,'0.1.0');
INSERT INTO "detections" VALUES('65d449e12015dc6b6b3069aa561d58d9','a','ok','',6.16756999988865572959e-04,X'78013362808014286D04A5010C9800C9','NVN','0.1.0');
INSERT INTO "detections" VALUES('a74da175fbf193ff41d54e2c66f4a63b','a','error','ValueError: no luck (broken.py, line 10)',NULL,X'7801030000000001',NULL,'0.1.0');
CREATE TABLE records (
    key TEXT PRIMARY KEY, data_hash TEXT NOT NULL, fs REAL NOT NULL, n_samples INTEGER NOT NULL,
    has_length INTEGER NOT NULL, samples BLOB NOT NULL, symbols TEXT NOT NULL
);
INSERT INTO "records" VALUES('7b9cc9fd24497814886cad49c0d1368e','693fb02b64f617a41396564c9b2c5285',100.0,33000,1,X'78013362808094511A1C02A3E1309A1E4021309A0E46D3C1683A18CD07A3E5C06839305A0E105F0E0000DD7880B7','NNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNNN');
INSERT INTO "records" VALUES('6a9ccbcaa6f1d1db4ebc3da113c3ad37','04f2788f17773797b0398dfda531d49e',100.0,2000,1,X'78013362808094414A030071BE079F','NVNVNVNVNVNVNVNVNVNV');
CREATE TABLE shown (
    "database" TEXT NOT NULL, record TEXT NOT NULL, detector TEXT NOT NULL, noise TEXT, snr REAL,
    record_key TEXT NOT NULL, detections_key TEXT NOT NULL
);
INSERT INTO "shown" VALUES('db','b','fixed',NULL,NULL,'7b9cc9fd24497814886cad49c0d1368e','3ad14dc6ece2d408c04a38f8059723d6');
INSERT INTO "shown" VALUES('db','b','broken',NULL,NULL,'7b9cc9fd24497814886cad49c0d1368e','b3b76697442a081fb766dae692c1f26f');
INSERT INTO "shown" VALUES('db','a','fixed',NULL,NULL,'6a9ccbcaa6f1d1db4ebc3da113c3ad37','65d449e12015dc6b6b3069aa561d58d9');
INSERT INTO "shown" VALUES('db','a','broken',NULL,NULL,'6a9ccbcaa6f1d1db4ebc3da113c3ad37','a74da175fbf193ff41d54e2c66f4a63b');
CREATE TABLE skipped (
    "database" TEXT NOT NULL, record TEXT NOT NULL, reason TEXT NOT NULL, unreadable INTEGER NOT NULL
);
INSERT INTO "skipped" VALUES('db','c','/data/db/c.dat: holds 0 samples a signal, but the header says 2,000. Restore it.',1);
COMMIT;

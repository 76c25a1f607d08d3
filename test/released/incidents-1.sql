-- A history in format 1. It is never edited.
BEGIN TRANSACTION;
CREATE TABLE events (
        time REAL NOT NULL, room TEXT NOT NULL, run TEXT, stamp REAL, target_id INTEGER, kind TEXT,
        identity TEXT, x REAL, y REAL, UNIQUE (run, stamp, target_id, kind));
INSERT INTO "events" VALUES(1798176000.0,'hall','r',5.0,3,'fall','Zoë Ünal',1.5,2.0);
CREATE TABLE incidents (
        id TEXT PRIMARY KEY, room TEXT NOT NULL, kind TEXT NOT NULL, opened REAL NOT NULL, identity TEXT,
        x REAL, y REAL, detail TEXT, in_sight INTEGER, last_seen REAL, ended REAL,
        acknowledged REAL, acknowledged_by TEXT, false_alarm INTEGER, run TEXT, target_id INTEGER);
INSERT INTO "incidents" VALUES('abc123','hall','fall',1798176000.0,'Zoë Ünal',1.5,2.0,'by a door',1,1798176001.0,NULL,NULL,'',0,'r',3);
COMMIT;
PRAGMA user_version = 1;

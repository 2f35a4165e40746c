"""Headings and names of sheets that several kinds of table share."""

COMPONENT_NAMES = (
    "component name, component id, asset, asset name, equipment, part, نام, قطعه, نام قطعه, تجهیز"
)
TAGS = (
    "tag, tag no, tag number, asset tag, equipment tag, asset id, asset no, asset number, assetnum, "
    "equipment id, equipment no, equipment number"
)
INSTALLATION_DATES = (
    "install date, installation date, date installed, date of installation, installed on, commissioned, "
    "commissioning date, in service date, in service since, inbetriebnahme, einbaudatum, mise en service, "
    "date de mise en service, fecha de instalación"
)
TASK_SHEETS, COMPONENT_SHEETS = ("tasks",), ("components", "failure modes")
ASSET_SHEETS = ("assets", "asset list", "asset register", "equipment")
LOST_PRODUCTION = "lost production, production loss, cost of downtime, lost production cost"
STANDBY_OF = "standby of, standby for, standby to, backup of, backup for, backs up, duty asset"
CREWS = "trade, craft"
ASSET_NAMES = (
    f"{TAGS}, asset code, equipment code, equnr, machine id, machine no, vehicle id, equipment, asset name, "
    "equipment name, machine, machine name, vehicle, plant item, technical object, device, anlage, maschine, "
    "équipement, equipo, equipamento, activo, تجهیز, functional location, functional loc, func loc, floc, "
    "tplnr"
)

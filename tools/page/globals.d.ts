// What the page's scripts use but do not import from a file.

declare const Tabulator: any;
declare const echarts: any;

// Written by the service, in routes/page.py.
declare module "*/from_service.js";

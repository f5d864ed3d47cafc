// What planners come to ask. `files` and `plain` are fields of the import that are shown at once, with their labels and hints.

const WORKING_TIME = { working_days: null, hours_per_day: "Also what a day means in your times and rates." };

const emptyPlan = () => ({
  kind: "production_plan",
  periods: 28,
  calendar: { start: `${new Date().toLocaleDateString("sv")}T00:00`, shifts: [{ days: ["mon", "tue", "wed", "thu", "fri"], start: "06:00", end: "14:00" }] },
  items: [{ id: "Item 1", initial_inventory: 0, holding_cost: 0 }],
  machines: [{ id: "Line 1", operations: { "Item 1": { rate: 60, setup_time: 0, setup_cost: 0 } } }],
});

export const QUESTIONS = [
  {
    title: "Min/max levels for my ERP",
    about: "You make to stock. Get each item's reorder point and maximum, what they save, and a file to upload.",
    kind: "make_to_stock",
    algorithm: { name: "base_stock" },
    example: "make_to_stock/erp_ordering",
    files: {
      items: ["Item table", "A row for each item: speed, setup, holding cost and, if you have them, today's min and max."],
      demand: ["Sales history", "Item, date and quantity, as your ERP exports them."],
    },
    plain: { erp: "Levels are tested the way it orders.", fill_rate: "For items whose table has no target.", ...WORKING_TIME },
    empty: () => ({
      kind: "make_to_stock",
      time_unit: "day",
      ordering: { quantity: "up_to_max", review_interval: 1, booking: "order_end" },
      items: [{ id: "Item 1", demand_mean: 0, demand_std: 0, unit_time: 1 / 1440, setup_time: 0, setup_cost: 0, holding_cost: 0, min_fill_rate: 0.98 }],
    }),
  },
  {
    title: "A schedule for my orders",
    about: "You have orders or a forecast with dates. Get what each machine makes when, and a list for the shop floor.",
    kind: "production_plan",
    example: "production_plan/calendar",
    files: {
      items: ["Item table", "A row for each item, or one workbook with a sheet for each table here."],
      demand: ["Orders", "Item, due date and quantity."],
      rates: ["Rates or routings", "Units an hour of each item on each machine, unless the item table has them."],
      bills: ["Bills of materials", "Item, component and quantity, if materials or parts can run short."],
      suppliers: ["Suppliers", "Item and lead time of what you buy, with price, minimum and pack."],
      changeovers: ["Changeovers", "Times between items or families, if they depend on the order."],
      shifts: ["Shifts", "Days, start and end."],
      holidays: ["Holidays", "Dates without work."],
    },
    plain: { first_date: "Empty: the day of the earliest order.", working_days: "Without a table of shifts.", hours_per_day: "Without a table of shifts.", time_zone: "The plant's. Empty: this computer's." },
    empty: emptyPlan,
  },
  {
    title: "A schedule that keeps my fill rate",
    about: "You sell from stock, on one line or several. Get a forecast from your history, and the runs that serve it with just enough stock.",
    kind: "production_plan",
    example: "production_plan/fill_rates",
    files: {
      items: ["Item table", "A row for each item, with its stock and holding cost, or one workbook with a sheet for each table here."],
      history: ["Sales history", "Item, date and quantity, as your ERP exports them. Three months will do; two years show seasons."],
      demand: ["Open orders", "Item, due date and quantity, if there are any. They consume the forecast."],
      rates: ["Rates or routings", "Units an hour of each item on each machine, unless the item table has them."],
      changeovers: ["Changeovers", "Times between items or families, if they depend on the order."],
      shifts: ["Shifts", "Days, start and end."],
    },
    plain: {
      fill_rate: "For the items with a history whose table has no target.", review_periods: "Empty: you plan anew each day.",
      first_date: "Empty: the day after the history ends.", working_days: "Without a table of shifts.", hours_per_day: "Without a table of shifts.",
      time_zone: "The plant's. Empty: this computer's.",
    },
    empty: () => ({ ...emptyPlan(), items: [{ id: "Item 1", initial_inventory: 0, holding_cost: 0, min_fill_rate: 0.98, forecast: 100, forecast_error: 0.5 }] }),
  },
  {
    title: "Lot sizes",
    about: "You make to order. Get the lot size for each item that keeps lead times shortest.",
    kind: "make_to_order",
    example: "make_to_order/basic",
    files: {
      items: ["Item table", "A row for each item and machine: speed, setup and, if you have it, today's lot size."],
      demand: ["Order history", "Item, date and quantity, unless the item table has the demand."],
    },
    plain: { hours_per_day: WORKING_TIME.hours_per_day },
    empty: () => ({
      kind: "make_to_order",
      time_unit: "day",
      items: [{ id: "Item 1", arrival_rate: 1 }],
      machines: [{ id: "Line 1", operations: { "Item 1": { rate: 1440, setup_time: 0 } } }],
    }),
  },
];

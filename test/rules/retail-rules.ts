// Rules for the Online Retail data: large lines, spending sprees and returns.

const value = "event.Quantity * event.UnitPrice";

export const RETAIL_RULES = [
  { id: "large", type: "match", when: `${value} > 1000` },
  {
    id: "spree",
    type: "window",
    by: ["CustomerID"],
    over: "1h",
    aggregates: { total: `sum(${value})` },
    when: "total > 5000",
    cooldown: "1h",
  },
  {
    id: "return",
    type: "sequence",
    by: ["CustomerID", "StockCode"],
    within: "1d",
    steps: [{ when: "event.Quantity > 0", as: "sale" }, { when: "event.Quantity == -sale.Quantity" }],
  },
];

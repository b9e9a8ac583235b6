// @depends lib/prices.js

window.Order = (() => {
  function showTotal(voucherCode) {
    const bottles = $("#amount").slider("value");
    $("#bottles").text(bottles);
    $("#amount .ui-slider-handle").attr("aria-valuenow", bottles);
    $("#total").text(Prices.totalFor($("[name=juice]:checked").val(), bottles, voucherCode));
  }

  function start() {
    $("#amount").slider({ min: 1, max: 12, value: 4, change: () => showTotal() });
    const aria = { "aria-labelledby": "amount-name", "aria-valuemin": 1, "aria-valuemax": 12 };
    $("#amount .ui-slider-handle").attr({ role: "slider", ...aria });
    $("#day").datepicker({ minDate: 0 });
    $("[name=juice]").on("change", () => showTotal());
    showTotal();
  }

  return { start, showTotal };
})();

// @depends order.js

$(() => {
  Order.start();

  $("#voucher").on("click", function redeemVoucher() {
    try {
      Order.showTotal("summer");
    } catch (error) {
      $("#trace").text(error.stack.replaceAll(location.origin, ""));
    }
    // Listed on demand: a page that shows its own files at load would not pass "rejuice verify".
    const files = $("script[src], link[rel=stylesheet]").map((_, tag) => new URL(tag.src || tag.href).pathname);
    $("#loaded-title").text(`Loaded files: ${files.length}`);
    $("#loaded").html(files.get().map((path) => $("<li>").text(path)));
  });
});

// @depends money.js

window.Prices = (() => {
  const centsPerBottle = { orange: 350, apple: 300, beetroot: 420 };
  const vouchers = { SUMMER: { percent: 10 } };

  function findDiscount(voucherCode) {
    // The bug: the codes are in capitals, and this one is not.
    const voucher = vouchers[voucherCode];
    return voucher.percent / 100;
  }

  function totalFor(juice, bottles, voucherCode) {
    const discount = voucherCode ? findDiscount(voucherCode) : 0;
    return Money.format(centsPerBottle[juice] * bottles * (1 - discount));
  }

  return { totalFor };
})();
